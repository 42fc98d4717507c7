using GapSafe.Formats;
using GapSafe.Paths;
using GapSafe.Scans;

namespace GapSafe.Client.Jobs;

/// <summary>
/// As much of a scan as <see cref="Study.Check"/> needs, over a matrix on disk: all unpenalised columns, and whether any column is penalised.
/// It finds the faults of input that only the matrix shows, before a job is stored.
/// </summary>
internal sealed class UnpenalisedScan(PreparedData data, PenaltyLayout penalty, List<int[]> parts, ScanSetting setting, int threads) : IColumnScan
{
    public ScanSummary Summarize(CancellationToken cancellation)
    {
        var summary = new ScanSummary(0, 0, [], 0);
        foreach (var columns in parts.Where(columns => summary.Features == 0 || columns.Any(column => penalty.Factors?[column] == 0 || penalty.GroupWeights?[column] == 0)))
        {
            var block = Read(columns);
            summary = ScanSummary.Merge([summary, new LocalScan(block, setting, threads).Summarize(cancellation)]);
            block.Matrix.Release();
        }

        return summary;
    }

    public IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation) => new LocalScan(Read(columns), setting, threads).Fetch(columns, cancellation);

    public ScanReply Scan(ScanRequest request, CancellationToken cancellation) => throw new NotSupportedException("A check solves nothing.");

    private ProblemPart Read(int[] columns) => Grains.Data.PartFormat.Select(data.Read(columns), columns, penalty);
}
