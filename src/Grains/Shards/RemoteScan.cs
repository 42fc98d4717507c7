using GapSafe.Grains.Blocks;
using GapSafe.Scans;

namespace GapSafe.Grains.Shards;

/// <summary>The scan of a sharded path, as its solver sees it: each call blocks the solver's thread until the coordinator has every shard's answer.</summary>
internal sealed class RemoteScan(ICoordinatorGrain coordinator, ScanSetting setting) : IColumnScan, IDisposable
{
    private const long FetchBytes = 32 << 20;
    private const int LeastQuota = 256;

    private ScanSummary? summary;
    private int quota = LeastQuota;

    public ScanSummary Summarize(CancellationToken cancellation) =>
        summary ??= ScanFormat.ReadSummary(new(Await(coordinator.Open(new(ScanFormat.Write(setting))), cancellation).Pieces));

    public ScanReply Scan(ScanRequest request, CancellationToken cancellation)
    {
        Summarize(cancellation);

        // In one process a candidate costs nothing to hold. Here it is sent and copied, so ask for more only while too few fail a step.
        request = request with { Quota = Math.Min(request.Quota, quota) };
        var reply = ScanFormat.ReadReply(new(Await(coordinator.Scan(new(ScanFormat.Write(request)), request.Quota), cancellation).Pieces));
        var failed = request.Probes.Zip(reply.Results).Any(step => step.First.Level > 0 && step.Second.DualNorm > step.First.Level);
        quota = failed && reply.Prospects.Length >= request.Quota ? 2 * request.Quota : Math.Max(quota / 2, LeastQuota);
        return reply;
    }

    public IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation)
    {
        Summarize(cancellation);
        var groups = new SortedDictionary<int, FetchedGroup>();

        // In chunks, since the columns are held twice while they are on their way.
        foreach (var chunk in columns.Chunk((int)Math.Max(FetchBytes / (12L * setting.RowWeights.Length), 1)))
        {
            var answers = Await(coordinator.Fetch(new(ScanFormat.WriteFetch(chunk))), cancellation);
            foreach (var group in answers.SelectMany(answer => ScanFormat.ReadGroups(new PieceReader(answer.Pieces))))
            {
                groups.TryAdd(group.Key, group);
            }
        }

        return [.. groups.Values];
    }

    public void Dispose() => coordinator.Close().Ignore();

    private static T Await<T>(Task<T> call, CancellationToken cancellation) => call.WaitAsync(cancellation).GetAwaiter().GetResult();
}
