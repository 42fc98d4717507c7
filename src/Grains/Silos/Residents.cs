using System.Collections.Concurrent;
using GapSafe.Grains.Paths;

namespace GapSafe.Grains.Silos;

/// <summary>What lives on this silo now.</summary>
internal sealed class Residents
{
    public ConcurrentDictionary<string, bool> Jobs { get; } = [];

    public ConcurrentDictionary<(string Job, int Shard), bool> Shards { get; } = [];

    public ConcurrentDictionary<Guid, PathRun> Paths { get; } = [];
}
