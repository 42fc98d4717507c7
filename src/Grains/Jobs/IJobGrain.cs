using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;

namespace GapSafe.Grains.Jobs;

/// <summary>Stores a job and its progress, and hands out its paths as silos have room. Every call is safe to repeat.</summary>
[Alias("job")]
internal interface IJobGrain : IGrainWithStringKey
{
    /// <summary>Null when there is no such job.</summary>
    [Alias("status")]
    Task<JobStatus?> Status();

    /// <summary>The status as soon as the job ends, or else after a fraction of a second.</summary>
    [Alias("watch")]
    Task<JobStatus?> Watch();

    [Alias("facts")]
    Task<JobFacts?> Facts();

    /// <summary>Where a path stands, with as many of its batches from this one on as suit a message.</summary>
    [Alias("batches")]
    Task<PathRecord> Batches(int path, int firstBatch);

    /// <summary>For whoever cannot read a batch: takes its path back to the steps before it. A job that was done must then be resumed.</summary>
    [Alias("rewind")]
    Task Rewind(LostBatch lost);

    [Alias("cancel")]
    Task Cancel();

    /// <summary>For the catalogue: creates the job, or lets it go on after it failed or was cancelled.</summary>
    [Alias("open")]
    Task Open(JobDefinition definition);

    /// <summary>For the catalogue.</summary>
    [Alias("erase")]
    Task Erase();

    /// <summary>For each silo, at least once a second.</summary>
    [Alias("exchange")]
    Task<Orders> Exchange(Offer offer);

    /// <summary>For a path: whether the batch is now recorded. If not, the path must stop.</summary>
    [Alias("append")]
    Task<bool> Append(Attempt attempt, StepBatch batch);

    /// <summary>For a path: says why it waits, until it next stores steps.</summary>
    [Alias("hinder")]
    Task Hinder(Fault fault);

    [Alias("fail")]
    Task Fail(Attempt attempt, Fault fault);

    /// <summary>For a coordinator: the silo of each shard.</summary>
    [Alias("shard-homes")]
    Task<SiloAddress[]> ShardHomes();
}

/// <summary>One run of a path on one silo.</summary>
[GenerateSerializer, Immutable, Alias("attempt")]
internal readonly record struct Attempt([property: Id(0)] int Path, [property: Id(1)] Guid Id);

/// <summary>What a silo does for a job, and what more it could do. From offers alone, a job grain that has moved learns where everything runs.</summary>
/// <param name="Silo">Who offers.</param>
/// <param name="Threads">All its threads; 0 when it is leaving.</param>
/// <param name="Room">All its bytes for jobs; 0 when it is leaving.</param>
/// <param name="Attempts">The job's paths that it runs.</param>
/// <param name="Shards">The job's shards that it serves.</param>
/// <param name="FreeThreads">What a new path may have.</param>
/// <param name="Crowded">Whether a new path would take turns with those of other jobs.</param>
/// <param name="HasSuspect">Whether it runs a path, of any job, that may be killing silos.</param>
[GenerateSerializer, Immutable, Alias("offer")]
internal sealed record Offer(
    [property: Id(0)] SiloAddress Silo,
    [property: Id(1)] int Threads,
    [property: Id(2)] long Room,
    [property: Id(3)] Attempt[] Attempts,
    [property: Id(4)] int[] Shards,
    [property: Id(5)] int FreeThreads,
    [property: Id(6)] bool Crowded,
    [property: Id(7)] bool HasSuspect = false);

/// <param name="Start">A path to start.</param>
/// <param name="Stop">Attempts that the job no longer wants.</param>
/// <param name="Closed">Whether the job has ended, and needs no more offers.</param>
[GenerateSerializer, Immutable, Alias("orders")]
internal sealed record Orders([property: Id(0)] PathOrder? Start, [property: Id(1)] Attempt[] Stop, [property: Id(2)] bool Closed);

/// <param name="Attempt">The path to run.</param>
/// <param name="Threads">How many threads it may use.</param>
/// <param name="Job">The job.</param>
/// <param name="StepsDone">The path's stored steps.</param>
/// <param name="LastBatch">The batch that holds the last of those.</param>
/// <param name="Rewinds">The job's, for the path to repeat with its batches.</param>
/// <param name="IsSuspect">Whether the job may be killing silos.</param>
/// <param name="Horizon">With patience, that of the path's grid.</param>
[GenerateSerializer, Immutable, Alias("path-order-2")]
internal sealed record PathOrder(
    [property: Id(0)] Attempt Attempt,
    [property: Id(1)] int Threads,
    [property: Id(2)] JobDefinition Job,
    [property: Id(3)] int StepsDone,
    [property: Id(4)] Blob? LastBatch,
    [property: Id(5)] int Rewinds,
    [property: Id(6)] bool IsSuspect,
    [property: Id(7)] int? Horizon);
