namespace GapSafe.Paths;

/// <summary>How many idle candidates a path holds. Too few make scans fail, and too many make every step slower.</summary>
/// <param name="ShareOfGroups">A scan may name this share of all groups.</param>
/// <param name="PerSupportGroup">And this many more for each group in a small model.</param>
/// <param name="LeastRatio">A held group whose dual norm is below this share of λα has to win its place again.</param>
internal readonly record struct CandidateReserve(double ShareOfGroups, int PerSupportGroup, double LeastRatio)
{
    /// <summary>A scan of at most this many products stays in the cache, and is cheaper to repeat than to insure against.</summary>
    private const double CheapScan = 2e6;

    public static CandidateReserve For(double scanCost) => scanCost <= CheapScan
        ? new(ShareOfGroups: 0.015, PerSupportGroup: 2, LeastRatio: 0.8)
        : new(ShareOfGroups: 0.03, PerSupportGroup: 8, LeastRatio: 0.6);
}
