using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;
using GapSafe.Scans;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>A solution's residual and sphere, and the groups, in rising order, that are known not to beat the sphere's level.</summary>
internal sealed record Claim(double[] Residual, Sphere Sphere, int[] Read, Snapshot Point, double Lambda);

/// <summary>Does for the held groups what a scan does for the others, in full precision: one pass serves several solutions.</summary>
internal sealed class CandidateAudit(Problem problem, WorkingSet set)
{
    private const int ColumnsPerPass = 64;
    private readonly VectorBatch residuals = new(problem.Rows);
    private readonly SpanList<ScaledColumn> columns = new();
    private readonly SpanList<int> failed = new();
    private readonly SpanList<double> ratios = new();
    private readonly AlignedBuffer products = new();

    /// <summary>The groups that beat a level in the last audit.</summary>
    public ReadOnlySpan<int> Failed => failed.Span;

    /// <summary>For each held group in turn, its dual norm at the last claim over that claim's level.</summary>
    public ReadOnlySpan<double> LastRatios => ratios.Span;

    public ProbeResult[] Run(ReadOnlySpan<Claim> claims)
    {
        var (outputs, table, results) = (problem.Outputs, set.Table, new ProbeResult[claims.Length]);
        var weighted = residuals.Reset(claims.Length * outputs);
        var (correlations, nextRead, nextFeature) = (new double[table.LargestGroup], new int[claims.Length], new int[claims.Length]);
        for (var k = 0; k < claims.Length; k++)
        {
            problem.Setting.Weigh(claims[k].Residual, weighted[(k * outputs * problem.Rows)..]);
        }

        failed.Clear();
        ratios.Clear();
        for (int first = 0, end = 0; first < set.Held.Length; first = end)
        {
            columns.Clear();
            for (; end < set.Held.Length && columns.Count < ColumnsPerPass; end++)
            {
                foreach (ref readonly var column in set.Columns[table.Start(set.Held[end])..table.End(set.Held[end])])
                {
                    columns.Add(column);
                }
            }

            var values = products.Take(columns.Count * residuals.Count);
            residuals.Correlate(columns.Span, values);
            foreach (var group in set.Held.AsSpan(first..end))
            {
                var penalty = table.Penalty(group);
                var norms = correlations.AsSpan(0, penalty.Size);
                for (var k = 0; k < claims.Length; k++)
                {
                    var claim = claims[k];
                    var wasRead = nextRead[k] < claim.Read.Length && claim.Read[nextRead[k]] == group;
                    nextRead[k] += wasRead ? 1 : 0;
                    for (var j = 0; j < norms.Length; j++)
                    {
                        var row = values.Slice((j * residuals.Count) + (k * outputs), outputs);
                        if (wasRead && problem.Alpha < 1)
                        {
                            SubtractRidge(row, claim, table.Start(group) + j, ref nextFeature[k]);
                        }

                        norms[j] = GroupPenalty.Norm(row);
                    }

                    if (claim.Sphere.Survivors(penalty, norms, table.Norms(group)) is > 0 and var survivors)
                    {
                        var dualNorm = wasRead ? 0 : penalty.DualNorm(norms, claim.Sphere.Level);
                        results[k] = new(Math.Max(results[k].DualNorm, dualNorm), results[k].ActiveFeatures + survivors, results[k].ActiveGroups + 1);
                        if (dualNorm > claim.Sphere.Level)
                        {
                            failed.Add(group);
                        }
                    }
                }

                ratios.Add(penalty.DualNorm(norms, 0) / claims[^1].Sphere.Level);
                values = values[(penalty.Size * residuals.Count)..];
            }
        }

        return results;
    }

    private void SubtractRidge(Span<double> row, Claim claim, int feature, ref int next)
    {
        if (next < claim.Point.Features.Length && claim.Point.Features[next] == feature)
        {
            var ridge = claim.Lambda * (1 - problem.Alpha) * set.Table.Factor(feature);
            VectorKernels.Best.AddScaled(row, -ridge, claim.Point.Coefficients.AsSpan(next++ * row.Length, row.Length));
        }
    }
}
