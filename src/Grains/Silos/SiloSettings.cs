namespace GapSafe.Grains.Silos;

/// <summary>What one silo may use.</summary>
/// <param name="Threads">The cores that its paths share.</param>
/// <param name="MemoryBytes">The memory of the whole process.</param>
/// <param name="CacheFolder">Where it keeps copies of blocks; null when the block store is a local folder already.</param>
internal sealed record SiloSettings(int Threads, long MemoryBytes, string? CacheFolder)
{
    /// <summary>Where embedded silos that share their storage lock the jobs that they run; null in a cluster.</summary>
    public string? ClaimFolder { get; init; }
}
