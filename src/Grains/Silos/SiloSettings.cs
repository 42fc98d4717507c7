namespace GapSafe.Grains.Silos;

/// <summary>What one silo may use.</summary>
/// <param name="Threads">The cores that its paths share.</param>
/// <param name="MemoryBytes">The memory of the whole process, without what it maps from files.</param>
/// <param name="CacheFolder">Where it keeps the matrices that it maps; null to read them into memory.</param>
internal sealed record SiloSettings(int Threads, long MemoryBytes, string? CacheFolder)
{
    /// <summary>The most that the cache may hold; null for half of the room on its disk.</summary>
    public long? CacheBytes { get; init; }

    /// <summary>Where embedded silos that share their storage lock the jobs that they run; null in a cluster.</summary>
    public string? ClaimFolder { get; init; }
}
