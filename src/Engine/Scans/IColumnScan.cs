using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;

namespace GapSafe.Scans;

/// <summary>All that a solver sees of the matrix. Local threads implement it, and so does the coordinator of a path's shards.</summary>
/// <remarks>Each request stands alone: what an implementation remembers between requests only makes it faster.</remarks>
internal interface IColumnScan
{
    /// <summary>All the columns, if they can be read in place. Fetching them then copies nothing.</summary>
    ProblemPart? Resident => null;

    /// <summary>The products that a scan spends on a feature, for each probe. A round trip outweighs any number of them.</summary>
    double CostPerFeature => double.PositiveInfinity;

    ScanSummary Summarize(CancellationToken cancellation);

    /// <summary>Finds the dual norm at each probe, applies its sphere, and names the most promising groups.</summary>
    ScanReply Scan(ScanRequest request, CancellationToken cancellation);

    /// <summary>The groups that hold these columns, each once, in rising order of key.</summary>
    IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation);
}

/// <summary>What fixes the standardised columns and their groups for one path. The row weights sum to 1, and are 0 in held-out rows.</summary>
internal sealed record ScanSetting(double[] RowWeights, int Outputs, double Tau, bool Intercept, bool Standardize)
{
    /// <summary>The threads of the path's solver. They change no result.</summary>
    public Workers Workers { get; init; } = Workers.One;

    public CoefficientBounds? Bounds { get; init; }

    /// <summary>Whether each of several outputs is penalised by itself.</summary>
    public bool Ungrouped { get; init; }

    /// <inheritdoc cref="GroupPenalty.IsRound"/>
    public bool IsRound => Bounds is null && !Ungrouped;

    /// <summary>The rows of positive weight.</summary>
    public int[] CountedRows()
    {
        var counted = new SpanList<int>(RowWeights.Length);
        for (var row = 0; row < RowWeights.Length; row++)
        {
            if (RowWeights[row] > 0)
            {
                counted.Add(row);
            }
        }

        return counted.ToArray();
    }

    /// <summary>What undoes <see cref="Weigh"/>, in the rows that count.</summary>
    public double[] InverseWeights() => RowWeights.Map(weight => weight > 1e-300 ? 1 / weight : 0);

    /// <summary>The weighted mean square of consecutive vectors, summed over them.</summary>
    public double MeanSquare(ReadOnlySpan<double> values) => VectorKernels.Best.SquaresOfEach(values, RowWeights);

    /// <summary>Multiplies consecutive vectors by the row weights.</summary>
    public void Weigh(ReadOnlySpan<double> vectors, Span<double> weighted) => VectorKernels.Best.MultiplyEach(RowWeights, vectors, weighted);
}

/// <summary>How many penalised features and groups there are, which columns are unpenalised, and how many values all columns store.</summary>
internal sealed record ScanSummary(int Features, int Groups, int[] Unpenalised, long StoredValues)
{
    public static ScanSummary Merge(IReadOnlyList<ScanSummary> parts) => new(
        parts.Sum(part => part.Features),
        parts.Sum(part => part.Groups),
        [.. parts.SelectMany(part => part.Unpenalised).Order()],
        parts.Sum(part => part.StoredValues));
}

/// <summary>A residual, and the Gap Safe sphere around it in the residual's own units.</summary>
/// <param name="Residual">Output after output, not yet weighted.</param>
/// <param name="Level">The dual norm to beat: the dual point is feasible unless a group passes it. A lone probe of level 0 asks for the dual norm itself.</param>
/// <param name="Radius">The radius of the sphere.</param>
/// <param name="Ridge">What the ridge term adds to a column's squared norm, for a penalty factor of 1.</param>
internal sealed record Probe(double[] Residual, double Level, double Radius, double Ridge);

/// <param name="Probes">In falling order of λ; at most <see cref="MostProbes"/>.</param>
/// <param name="Held">The keys of the groups that the solver holds and accounts for itself.</param>
/// <param name="NextLevel">The smallest λα that the solver means to reach before it scans again.</param>
/// <param name="Quota">The most groups to name.</param>
/// <param name="Purpose">How much it may take from the scans before it.</param>
internal sealed record ScanRequest(Probe[] Probes, int[] Held, double NextLevel, int Quota, ScanPurpose Purpose = ScanPurpose.Advance)
{
    /// <summary>One lane of a coarse pass is kept for the residual expected at the next level.</summary>
    public const int MostProbes = VectorKernels.Lanes - 1;
}

internal enum ScanPurpose : byte
{
    /// <summary>New steps. It reads the groups that may be active, or may soon enter.</summary>
    Advance,

    /// <summary>Steps that the last scan failed, solved again. It reads only the groups that may be active.</summary>
    Repeat,

    /// <summary>It trusts no earlier scan, and reads every group that is not held.</summary>
    Verify,
}

/// <summary>Over the groups that are not held: the larger of the dual norm and the probe's level, and the size of the safe active set.</summary>
internal readonly record struct ProbeResult(double DualNorm, int ActiveFeatures, int ActiveGroups);

/// <summary>A group that may enter the model. The higher its score, the sooner.</summary>
internal readonly record struct Prospect(int Key, double Score);

/// <summary>A result for each probe, the prospects in no particular order, and the stored values of the columns that were read.</summary>
internal sealed record ScanReply(ProbeResult[] Results, Prospect[] Prospects, long ValuesRead)
{
    /// <summary>Reduces the replies of disjoint blocks to the same request.</summary>
    public static ScanReply Merge(IReadOnlyList<ScanReply> parts, int quota)
    {
        var results = new ProbeResult[parts[0].Results.Length];
        var prospects = new Shortlist(quota, 0);
        var valuesRead = 0L;
        foreach (var part in parts)
        {
            valuesRead += part.ValuesRead;
            foreach (var prospect in part.Prospects)
            {
                prospects.Add(prospect);
            }

            for (var probe = 0; probe < results.Length; probe++)
            {
                var (sum, next) = (results[probe], part.Results[probe]);
                results[probe] = new(Math.Max(sum.DualNorm, next.DualNorm), sum.ActiveFeatures + next.ActiveFeatures, sum.ActiveGroups + next.ActiveGroups);
            }
        }

        return new(results, prospects.Best(), valuesRead);
    }
}

/// <summary>A penalised group, or one unpenalised column. Its key is the id of its first column.</summary>
internal sealed record FetchedGroup(double Weight, FetchedColumn[] Columns)
{
    public int Key => Columns[0].Id;
}

/// <summary>A column as stored, with its index in the whole problem, its penalty factor, and how the scan standardises it.</summary>
internal readonly record struct FetchedColumn(int Id, double Factor, ColumnScaling Scaling, Column Data);
