using GapSafe.Paths;
using GapSafe.Scans;

namespace GapSafe.Tests.Scans;

/// <summary>Scans parts of a problem apart and merges their replies, as a coordinator does with shards.</summary>
internal sealed class SplitScan(IColumnScan[] parts) : IColumnScan
{
    /// <summary>Deals whole groups to so many parts.</summary>
    public static ProblemPart[] PartsOf(RandomProblem problem, int count) =>
        [.. Enumerable.Range(0, problem.Columns).GroupBy(j => (problem.Groups?[j] ?? j) % count).Select(ids => PartOf(problem, [.. ids]))];

    public ScanSummary Summarize(CancellationToken cancellation) => ScanSummary.Merge([.. parts.Select(part => part.Summarize(cancellation))]);

    public ScanReply Scan(ScanRequest request, CancellationToken cancellation) =>
        ScanReply.Merge([.. parts.Select(part => part.Scan(request, cancellation))], request.Quota);

    public IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation) =>
        [.. parts.SelectMany(part => part.Fetch(columns, cancellation)).OrderBy(group => group.Key)];

    private static ProblemPart PartOf(RandomProblem problem, int[] ids)
    {
        var (layout, x) = (PenaltyLayout.From(problem.Columns, problem.Groups, problem.GroupWeights, problem.Factors), new double[problem.Rows, ids.Length]);
        for (var k = 0; k < x.Length; k++)
        {
            x[k / ids.Length, k % ids.Length] = problem.X[k / ids.Length, ids[k % ids.Length]];
        }

        T[]? Pick<T>(T[]? values) => values is null ? null : [.. ids.Select(id => values[id])];
        return new((problem with { X = x }).Matrix) { Ids = ids, Groups = Pick(layout.Groups), GroupWeights = Pick(layout.GroupWeights), Factors = Pick(layout.Factors) };
    }
}
