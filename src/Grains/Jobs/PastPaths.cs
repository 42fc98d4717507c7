using System.Collections.Immutable;
using GapSafe.Grains.Blocks;

namespace GapSafe.Grains.Jobs;

/// <summary>The first pages of a job's record, laid over one another.</summary>
internal sealed record PastPaths(int Pages, ImmutableDictionary<int, (PathRecord End, ImmutableList<Blob> Batches)> Paths)
{
    public static PastPaths None { get; } = new(0, []);

    /// <summary>Where a path stood after them. It lists no batch.</summary>
    public PathRecord End(int path) => Paths.TryGetValue(path, out var known) ? known.End : PathRecord.Empty;

    public ImmutableList<Blob> Batches(int path) => Paths.TryGetValue(path, out var known) ? known.Batches : [];

    public PastPaths With(ImmutableDictionary<int, PathRecord> page)
    {
        var paths = Paths;
        foreach (var (path, change) in page)
        {
            var earlier = Batches(path);
            var kept = earlier.Count > change.FirstBatch ? earlier.GetRange(0, change.FirstBatch) : earlier;
            paths = paths.SetItem(path, (change with { Batches = [], FirstBatch = change.BatchCount }, kept.AddRange(change.Batches)));
        }

        return new(Pages + 1, paths);
    }
}
