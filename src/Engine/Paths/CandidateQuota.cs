namespace GapSafe.Paths;

/// <summary>The most groups that a scan should name. It doubles while scans fail for want of candidates.</summary>
internal sealed class CandidateQuota(CandidateReserve reserve, int groups)
{
    private const int Fewest = 32;
    private const int Most = 1_000_000;
    private const int LargestShare = 2000;
    private const int LargestBoost = 1 << 10;

    /// <summary>A larger support grows more steadily, and gets one candidate for each further group.</summary>
    private const int SmallSupport = 150;

    private int boost = 1;

    public int For(int supportGroups)
    {
        var share = Math.Min(reserve.ShareOfGroups * groups, LargestShare);
        var usual = Fewest + share + supportGroups + ((reserve.PerSupportGroup - 1) * Math.Min(supportGroups, SmallSupport));
        return (int)Math.Min(boost * usual, Most);
    }

    /// <summary>Learns from a scan of some steps.</summary>
    public void Note(bool wasFilled, int failures, int steps)
    {
        var starved = wasFilled && failures > steps / 2;
        boost = starved ? Math.Min(2 * boost, LargestBoost) : Math.Max(boost / 2, 1);
    }
}
