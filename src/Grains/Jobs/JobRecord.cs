using System.Collections.Immutable;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Storage;

namespace GapSafe.Grains.Jobs;

[GenerateSerializer, Alias("job-state")]
internal enum JobState
{
    Queued = 0,
    Running = 1,
    Done = 2,
    Failed = 3,
    Cancelled = 4,

    /// <summary>Unfinished, and its embedded silo has gone. This is never stored.</summary>
    Interrupted = 5,
}

/// <summary>A job's stored steps, and how many it will have. The total falls when a grid turns out shorter than planned.</summary>
[GenerateSerializer, Immutable, Alias("tally")]
internal sealed record Tally([property: Id(0)] int Done, [property: Id(1)] int Total)
{
    public static Tally Of(PathPlan plan, int done, Func<int, PathRecord> paths)
    {
        int Length(int path, int most) => paths(path) is { Finished: true } end ? (end.Horizon > 0 ? end.Horizon : end.Steps) : most;

        var grids = Enumerable.Range(0, plan.Grids).Select(mix => Length(mix, plan.Steps)).ToList();
        return new(done, (plan.Folds * grids.Sum()) + Length(plan.Final, grids.DefaultIfEmpty(plan.Steps).Max()));
    }
}

/// <summary>
/// What is rewritten of a job at each change. One write records a batch and counts it, so the two cannot disagree.
/// Earlier batches move to pages, which keeps it small however long the job is.
/// </summary>
[GenerateSerializer, Immutable, Alias("job-record")]
internal sealed record JobRecord([property: Id(0)] JobDefinition Definition)
{
    public const int BatchesPerPage = 128;

    [Id(1)]
    public JobState State { get; init; }

    [Id(2)]
    public Fault? Failure { get; init; }

    /// <summary>The wall time for which it has run, loading included.</summary>
    [Id(3)]
    public double Seconds { get; init; }

    /// <summary>The paths that have changed since the last page.</summary>
    [Id(4)]
    public ImmutableDictionary<int, PathRecord> Paths { get; init; } = [];

    [Id(5)]
    public Trials Trials { get => field ?? Trials.None; init; }

    [Id(6)]
    public int Pages { get; init; }

    /// <summary>How often a path went back because steps were lost.</summary>
    [Id(7)]
    public int Rewinds { get; init; }

    /// <summary>Stored, so that listing a job reads no pages. The first release stored none, and no pages either.</summary>
    [Id(8)]
    public Tally Tally { get => field ?? TallyOfPaths(); init; }

    public bool IsOpen => State == JobState.Queued;

    public PathPlan Plan => Definition.Plan;

    public int Format => Math.Max(Definition.Request.Format, Pages > 0 ? StoredFormat.Paged : StoredFormat.First);

    /// <summary>Whether its paths must become a page before they change again.</summary>
    public bool IsFull => Paths.Values.Sum(path => Math.Max(path.Batches.Length, 1)) >= BatchesPerPage;

    public JobRecord With(Trials trials) => ReferenceEquals(trials, Trials) ? this : this with { Trials = trials };

    private Tally TallyOfPaths() => Tally.Of(
        Plan, Paths.Where(path => !Plan.IsGrid(path.Key)).Sum(path => path.Value.Steps), path => Paths.GetValueOrDefault(path, PathRecord.Empty));
}

/// <summary>What others may know of a job, besides its steps.</summary>
[GenerateSerializer, Immutable, Alias("job-facts")]
internal sealed record JobFacts([property: Id(0)] JobDefinition Definition, [property: Id(1)] bool IsOpen, [property: Id(2)] double Seconds);

/// <summary>A job as users see it.</summary>
[GenerateSerializer, Immutable, Alias("job-status")]
internal sealed record JobStatus(
    [property: Id(0)] string Id,
    [property: Id(1)] JobState State,
    [property: Id(2)] int StepsDone,
    [property: Id(3)] int StepsTotal,
    [property: Id(4)] string Title,
    [property: Id(5)] DateTimeOffset Submitted,
    [property: Id(6)] int Shards)
{
    /// <summary>Why it failed, or what it is waiting for.</summary>
    [Id(7)]
    public Fault? Fault { get; init; }

    public bool IsLive => State is JobState.Queued or JobState.Running;
}
