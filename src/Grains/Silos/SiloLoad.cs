namespace GapSafe.Grains.Silos;

/// <summary>What a silo has and what it is doing.</summary>
[GenerateSerializer, Immutable, Alias("silo-load")]
internal sealed record SiloLoad
{
    [Id(0)]
    public required SiloAddress Address { get; init; }

    [Id(1)]
    public required int Threads { get; init; }

    /// <summary>The memory that the process may use.</summary>
    [Id(2)]
    public required long MemoryBytes { get; init; }

    /// <summary>The memory that the process holds now, without what it maps from files.</summary>
    [Id(3)]
    public required long ResidentBytes { get; init; }

    [Id(4)]
    public bool Draining { get; init; }

    /// <summary>The paths that it runs, as JOB/INDEX.</summary>
    [Id(5)]
    public string[] Paths { get; init; } = [];

    /// <summary>The shards that it serves, as JOB/INDEX. A sharded path's coordinator is on the path's own silo.</summary>
    [Id(6)]
    public string[] Shards { get; init; } = [];

    /// <summary>The unfinished jobs whose job grain it hosts.</summary>
    [Id(7)]
    public string[] Jobs { get; init; } = [];
}
