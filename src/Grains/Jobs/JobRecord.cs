using System.Collections.Immutable;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;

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

/// <summary>A path's stored steps: batches in the block store, which are written once.</summary>
[GenerateSerializer, Immutable, Alias("path-record")]
internal sealed record PathRecord([property: Id(0)] Blob[] Batches, [property: Id(1)] int Steps, [property: Id(2)] bool Finished)
{
    public static PathRecord Empty { get; } = new([], 0, false);
}

/// <summary>Steps that a path has put in the block store, for its job to record.</summary>
[GenerateSerializer, Immutable, Alias("step-batch")]
internal sealed record StepBatch([property: Id(0)] Blob Content, [property: Id(1)] int FirstStep, [property: Id(2)] int Count, [property: Id(3)] bool IsLast);

/// <summary>All that is stored of a job. One write records a batch and counts it, so the two cannot disagree.</summary>
[GenerateSerializer, Immutable, Alias("job-record")]
internal sealed record JobRecord([property: Id(0)] JobDefinition Definition)
{
    [Id(1)]
    public JobState State { get; init; }

    [Id(2)]
    public Fault? Failure { get; init; }

    /// <summary>The wall time for which it has run, loading included.</summary>
    [Id(3)]
    public double Seconds { get; init; }

    [Id(4)]
    public ImmutableDictionary<int, PathRecord> Paths { get; init; } = [];

    [Id(5)]
    public Trials Trials { get => field ?? Trials.None; init; }

    public bool IsOpen => State == JobState.Queued;

    public PathPlan Plan => Definition.Plan;

    public int StepsDone => Paths.Where(path => !Plan.IsGrid(path.Key)).Sum(path => path.Value.Steps);

    /// <summary>Falls when a grid turns out shorter than planned.</summary>
    public int StepsTotal => Length(Plan.Final) + Enumerable.Range(0, Plan.Grids).Sum(mix => Plan.Folds * Length(mix));

    public PathRecord this[int path] => Paths.GetValueOrDefault(path, PathRecord.Empty);

    public bool IsReady(int path) => !this[path].Finished && Plan.Inputs(path).All(input => this[input].Finished);

    public bool Holds(int path, StepBatch batch) => this[path].Batches.Any(stored => stored.Blocks.SequenceEqual(batch.Content.Blocks));

    /// <summary>Adds the batch if it goes on exactly where the stored steps end, so none is lost or counted twice.</summary>
    public JobRecord Append(int path, StepBatch batch, double seconds) =>
        !IsOpen || this[path].Finished || batch.FirstStep != this[path].Steps ? this : this with
        {
            Paths = Paths.SetItem(path, new([.. this[path].Batches, batch.Content], batch.FirstStep + batch.Count, batch.IsLast)),
            Seconds = Seconds + seconds,
            Trials = Trials.Acquit(path),
            State = batch.IsLast && path == Plan.Final ? JobState.Done : State,
        };

    public JobRecord With(Trials trials) => ReferenceEquals(trials, Trials) ? this : this with { Trials = trials };

    private int Length(int path) => this[path].Finished ? this[path].Steps : Plan.Steps;
}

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
