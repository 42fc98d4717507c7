using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>Chooses the candidates to let go before a scan, which then rates them afresh against all other groups.</summary>
/// <param name="path">Holds the candidates.</param>
/// <param name="check">Knows how near each was to entering.</param>
/// <param name="leastRatio">The share of λα at which a group keeps its place; 0 to keep all.</param>
internal sealed class Eviction(PathProblem path, CandidateCheck check, double leastRatio)
{
    private bool lastScanFailed;

    /// <summary>The held groups that are far from entering, and in no solution that a later step may start from.</summary>
    public int[] Leaving(SolutionRecord record)
    {
        // After a failure, the same groups could leave and fail for ever. And holding all groups saves the scan itself.
        var keepsAll = leastRatio == 0 || lastScanFailed || path.Set.Held.Length == path.Summary.Groups;
        var table = path.Set.Table;
        var inUse = keepsAll ? [] : record.InUse(table.Features);
        var leaving = new SpanList<int>();
        foreach (var group in keepsAll ? [] : path.Set.Held)
        {
            // The scan would count an active group a second time.
            var isFar = check.Ratio(group) < leastRatio && !check.IsCounted[group];
            if (isFar && !inUse.AsSpan(table.Start(group), table.Size(group)).Contains(true))
            {
                leaving.Add(group);
            }
        }

        check.IsCounted.Clear();
        return leaving.ToArray();
    }

    /// <summary>Learns how many steps a scan failed.</summary>
    public void Note(int failures) => lastScanFailed = failures > 0;
}
