using GapSafe.Grains.Blocks;

namespace GapSafe.Grains.Jobs;

/// <summary>What a client asks for. It names blobs by their hashes, and no file.</summary>
/// <param name="Format">The version of the blobs' formats.</param>
/// <param name="Title">A line for the list of jobs.</param>
/// <param name="Study">A <see cref="Data.StudyInput"/>.</param>
/// <param name="Matrix">A <see cref="Data.StoredMatrix"/>.</param>
/// <param name="Description">What the client needs to write the result. Silos never read it.</param>
/// <param name="Shards">The number of shards, or null to let the cluster choose.</param>
[GenerateSerializer, Immutable, Alias("job-request")]
internal sealed record JobRequest(
    [property: Id(0)] int Format,
    [property: Id(1)] string Title,
    [property: Id(2)] Blob Study,
    [property: Id(3)] Blob Matrix,
    [property: Id(4)] Blob Description,
    [property: Id(5)] int? Shards)
{
    public const int MaxTitleLength = 200;

    public const int MaxShards = 4096;

    /// <summary>How long the client took to read and upload. It is not in the description, which the same command must be able to store again.</summary>
    [Id(6)]
    public double ReadSeconds { get; init; }

    public Blob[] Blobs => [Study, Matrix, Description];
}

/// <summary>A request that the cluster has accepted, with what follows from it.</summary>
[GenerateSerializer, Immutable, Alias("job-definition")]
internal sealed record JobDefinition(
    [property: Id(0)] string Id,
    [property: Id(1)] DateTimeOffset Submitted,
    [property: Id(2)] JobRequest Request,
    [property: Id(3)] PathPlan Plan,
    [property: Id(4)] MemoryNeeds Needs);
