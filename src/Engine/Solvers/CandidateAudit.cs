using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;
using GapSafe.Scans;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>
/// A solution's residual and sphere, and the groups, in rising order, that are known not to beat the sphere's level.
/// Those include all its non-zero groups.
/// </summary>
internal sealed record Claim(double[] Residual, Sphere Sphere, int[] Read, Snapshot Point, double Lambda);

/// <summary>Does for the held groups what a scan does for the others, in full precision: one pass serves several solutions.</summary>
internal sealed class CandidateAudit(Problem problem, WorkingSet set)
{
    /// <summary>A run of columns is long enough to share among threads, and its products stay in the cache.</summary>
    private const int ProductsPerRun = 1 << 14;
    private const int FewestColumnsPerRun = 256;

    private readonly GroupTable table = set.Table;
    private readonly VectorBatch residuals = new(problem.Rows, problem.Setting.Workers);
    private readonly AlignedBuffer products = new();
    private readonly SpanList<ScaledColumn> columns = new();
    private readonly SpanList<double> norms = new();
    private readonly SpanList<double> coefficients = new();
    private readonly SpanList<int> failed = new();
    private readonly SpanList<double> ratios = new();

    /// <summary>For each feature, the number of claims in which it is non-zero.</summary>
    private readonly SpanList<int> uses = new();

    /// <summary>For each group, whether some sphere has left it active since the last scan.</summary>
    public SpanList<bool> IsCounted { get; } = new();

    /// <summary>The groups that beat a level in the last audit.</summary>
    public ReadOnlySpan<int> Failed => failed.Span;

    /// <summary>For each held group in turn, its dual norm at the last claim over that claim's level.</summary>
    public ReadOnlySpan<double> LastRatios => ratios.Span;

    public ProbeResult[] Run(ReadOnlySpan<Claim> claims)
    {
        Load(claims);
        var tallies = new Tally[claims.Length];
        var certain = 0;
        for (ReadOnlySpan<int> rest = set.Held; !rest.IsEmpty;)
        {
            var run = Gather(rest, claims.Length);
            var values = products.Take(columns.Count * residuals.Count);
            residuals.Correlate(columns.Span, values);
            foreach (var group in run)
            {
                if (IsCertain(group, claims.Length))
                {
                    certain++;
                    ratios.Add(1);
                    continue;
                }

                Test(group, values, claims, tallies);
                values = values[(table.Size(group) * residuals.Count)..];
            }

            rest = rest[run.Length..];
        }

        var results = new ProbeResult[claims.Length];
        for (var k = 0; k < results.Length; k++)
        {
            results[k] = new(tallies[k].DualNorm, tallies[k].Features + certain, tallies[k].Groups + certain);
        }

        return results;
    }

    private void Load(ReadOnlySpan<Claim> claims)
    {
        failed.Clear();
        ratios.Clear();
        norms.Extend(table.LargestGroup);
        IsCounted.Extend(table.Count);
        uses.Extend(table.Features);
        uses.Span.Clear();
        var weighted = residuals.Reset(claims.Length * problem.Outputs);
        foreach (var claim in claims)
        {
            problem.Setting.Weigh(claim.Residual, weighted);
            weighted = weighted[claim.Residual.Length..];
            foreach (var feature in claim.Point.Features)
            {
                uses[feature]++;
            }
        }
    }

    /// <summary>A lone feature that is non-zero in every claim was read for each, and is active: its products would tell nothing.</summary>
    private bool IsCertain(int group, int claims) => table.Size(group) == 1 && uses[table.Start(group)] == claims;

    /// <summary>Lists the columns to multiply for a run of the first groups, and returns those groups.</summary>
    private ReadOnlySpan<int> Gather(ReadOnlySpan<int> groups, int claims)
    {
        columns.Clear();
        var all = set.Columns;
        var wanted = Math.Max(ProductsPerRun / residuals.Count, FewestColumnsPerRun);
        var count = 0;
        for (; count < groups.Length && columns.Count < wanted; count++)
        {
            if (!IsCertain(groups[count], claims))
            {
                foreach (ref readonly var column in all[table.Start(groups[count])..table.End(groups[count])])
                {
                    columns.Add(column);
                }
            }
        }

        return groups[..count];
    }

    private void Test(int group, ReadOnlySpan<double> values, ReadOnlySpan<Claim> claims, Tally[] tallies)
    {
        var penalty = table.Penalty(group);
        var columnNorms = table.Norms(group);
        var correlations = norms.Span[..penalty.Size];
        var outputs = problem.Outputs;
        for (var k = 0; k < claims.Length; k++)
        {
            var claim = claims[k];
            ref var tally = ref tallies[k];
            var ridge = claim.Lambda * (1 - problem.Alpha);
            var own = ridge > 0 ? CoefficientsOf(group, claim.Point, ref tally.NextFeature) : default;
            new GroupCorrelations(values[(k * outputs)..], outputs, residuals.Count, ridge, own).WriteNorms(penalty, correlations);
            var survivors = claim.Sphere.Survivors(penalty, correlations, columnNorms);
            if (survivors == 0)
            {
                continue;
            }

            tally.Features += survivors;
            tally.Groups++;
            IsCounted[group] = true;
            if (!Finds(claim.Read, group, ref tally.NextRead))
            {
                var dualNorm = penalty.DualNorm(correlations, claim.Sphere.Level);
                tally.DualNorm = Math.Max(tally.DualNorm, dualNorm);
                if (dualNorm > claim.Sphere.Level)
                {
                    failed.Add(group);
                }
            }
        }

        ratios.Add(penalty.DualNorm(correlations, 0) / claims[^1].Sphere.Level);
    }

    /// <summary>A group's coefficients in a snapshot; empty if all are zero.</summary>
    private ReadOnlySpan<double> CoefficientsOf(int group, Snapshot point, ref int next)
    {
        var outputs = problem.Outputs;
        var first = table.Start(group);
        coefficients.Clear();
        for (var j = 0; j < table.Size(group); j++)
        {
            if (!Finds(point.Features, first + j, ref next))
            {
                continue;
            }

            if (coefficients.Count == 0)
            {
                coefficients.Extend(table.Size(group) * outputs);
                coefficients.Span.Clear();
            }

            point.Coefficients.AsSpan(next * outputs, outputs).CopyTo(coefficients.Span[(j * outputs)..]);
        }

        return coefficients.Span;
    }

    /// <summary>Moves a place in a rising list up to a value, and says whether the value is there.</summary>
    private static bool Finds(int[] list, int value, ref int place)
    {
        while (place < list.Length && list[place] < value)
        {
            place++;
        }

        return place < list.Length && list[place] == value;
    }

    /// <summary>What has been found against one claim, and how far its lists have been followed.</summary>
    private struct Tally
    {
        public double DualNorm;
        public int Features;
        public int Groups;
        public int NextRead;
        public int NextFeature;
    }
}
