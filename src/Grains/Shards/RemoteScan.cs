using GapSafe.Grains.Blocks;
using GapSafe.Scans;

namespace GapSafe.Grains.Shards;

/// <summary>The scan of a sharded path, as its solver sees it: each call blocks the solver's thread until the coordinator has every shard's answer.</summary>
internal sealed class RemoteScan(ICoordinatorGrain coordinator, ScanSetting setting) : IColumnScan, IDisposable
{
    private const long FetchBytes = 32 << 20;
    private const int LeastQuota = 256;

    /// <summary>A group expected below this share of the next level is not worth sending.</summary>
    private const double LeastPromise = 0.9;

    private ScanSummary? summary;
    private long bytesPerGroup = FetchBytes;
    private int quota = LeastQuota;

    public ScanSummary Summarize(CancellationToken cancellation) =>
        summary ??= ScanFormat.ReadSummary(new(Await(coordinator.Open(new(ScanFormat.Write(setting))), cancellation).Pieces));

    public ScanReply Scan(ScanRequest request, CancellationToken cancellation)
    {
        Summarize(cancellation);

        // In one process a candidate costs nothing to hold. Here it is sent and copied, so ask for more only if they are small, or too few fail a step.
        request = request with { Quota = (int)Math.Min(request.Quota, Math.Max(quota, FetchBytes / 2 / bytesPerGroup)) };
        var reply = ScanFormat.ReadReply(new(Await(coordinator.Scan(new(ScanFormat.Write(request)), request.Quota), cancellation).Pieces));
        var failed = request.Probes.Zip(reply.Results).Any(step => step.First.Level > 0 && step.Second.DualNorm > step.First.Level);
        quota = failed && reply.Prospects.Length >= request.Quota ? 2 * request.Quota : Math.Max(quota / 2, LeastQuota);

        // Before the first step there is no level, and a score is the group's own dual norm.
        var level = request.NextLevel > 0 ? 1 : reply.Results[0].DualNorm / 2;
        return reply with { Prospects = Array.FindAll(reply.Prospects, prospect => prospect.Score >= LeastPromise * level) };
    }

    public IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation)
    {
        Summarize(cancellation);
        var (groups, bytes) = (new SortedDictionary<int, FetchedGroup>(), 0L);

        // In chunks, since the columns are held twice while they are on their way.
        foreach (var chunk in columns.Chunk((int)Math.Max(FetchBytes / (12L * setting.RowWeights.Length), 1)))
        {
            var answers = Await(coordinator.Fetch(new(ScanFormat.WriteFetch(chunk))), cancellation);
            bytes += answers.Sum(answer => answer.Length);
            foreach (var group in answers.SelectMany(answer => ScanFormat.ReadGroups(new PieceReader(answer.Pieces), setting.RowWeights.Length)))
            {
                groups.TryAdd(group.Key, group);
            }
        }

        bytesPerGroup = groups.Count > 0 ? bytes / groups.Count : bytesPerGroup;
        return [.. groups.Values];
    }

    public void Dispose() => coordinator.Close().Ignore();

    private static T Await<T>(Task<T> call, CancellationToken cancellation) => call.WaitAsync(cancellation).GetAwaiter().GetResult();
}
