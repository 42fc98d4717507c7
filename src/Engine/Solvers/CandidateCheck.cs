using System.Runtime.InteropServices;
using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>
/// Certifies an iterate over the held groups. The residual stays within a sphere around where it was when a group was last read,
/// with the length of its path since as the radius; a group that this sphere discards is not read again.
/// </summary>
internal sealed class CandidateCheck(Iterate iterate)
{
    /// <summary>A correlation must pass its threshold by this factor to count as a violation, or rounding would let duplicates in.</summary>
    private const double Clearly = 1 + 1e-10;

    private readonly Problem problem = iterate.Problem;
    private readonly GroupTable table = iterate.Set.Table;
    private readonly double[] lastResidual = new double[iterate.Problem.Loss.Response.Length];
    private readonly List<int> toRead = [];
    private readonly List<ScaledColumn> columns = [];
    private readonly List<int> violators = [];
    private readonly List<double> violations = [];
    private readonly AlignedBuffer products = new();
    private double[] correlations = [];
    private double[] readAt = [];
    private double travelled;

    /// <summary>The groups with a zero feature that should not be zero, worst first.</summary>
    public ReadOnlySpan<int> Violators => CollectionsMarshal.AsSpan(violators);

    public Certificate Certify(double lambda)
    {
        Follow();
        var level = lambda * problem.Alpha;
        Gather(level);
        var values = products.Take(columns.Count * problem.Outputs);
        iterate.Prediction.Weighted.Correlate(CollectionsMarshal.AsSpan(columns), values);
        violators.Clear();
        violations.Clear();
        var dualNorm = level;
        foreach (var group in toRead)
        {
            var length = table.Size(group) * problem.Outputs;
            dualNorm = Math.Max(dualNorm, Examine(group, values[..length], lambda));
            values = values[length..];
        }

        CollectionsMarshal.AsSpan(violations).Sort(CollectionsMarshal.AsSpan(violators));
        return problem.Certify(iterate, lambda, dualNorm);
    }

    /// <summary>The held features and groups that the sphere of the last certificate does not discard.</summary>
    public (int Features, int Groups) CountActive(Sphere sphere)
    {
        int features = 0, groups = 0;
        foreach (var group in iterate.Set.Held)
        {
            var widened = sphere with { Radius = sphere.Radius + Drift(group) };
            var survivors = widened.Survivors(table.Penalty(group), Correlations(group), table.Norms(group));
            (features, groups) = (features + survivors, groups + Math.Min(survivors, 1));
        }

        return (features, groups);
    }

    /// <summary>Whether a group's dual norm was below a level when it was last read.</summary>
    public bool WasBelow(int group, double level) => table.Penalty(group).DualNorm(Correlations(group), level) <= level;

    private Span<double> Correlations(int group) => correlations.AsSpan(table.Start(group), table.Size(group));

    private double Drift(int group) => travelled - Math.Abs(readAt[group]);

    private void Follow()
    {
        VectorKernels.Best.AddScaled(lastResidual, -1, iterate.Prediction.Residual);
        travelled += (Math.Sqrt(problem.MeanSquare(lastResidual)) * (1 + 1e-9)) + (1e-15 * travelled) + double.Epsilon;
        iterate.Prediction.Residual.CopyTo(lastResidual, 0);
        if (readAt.Length < table.Count)
        {
            Array.Resize(ref readAt, table.Count * 3 / 2);
        }

        if (correlations.Length < table.Features)
        {
            Array.Resize(ref correlations, table.Features * 3 / 2);
        }
    }

    private void Gather(double level)
    {
        toRead.Clear();
        columns.Clear();
        var all = iterate.Set.Columns;
        var support = iterate.SupportGroups;
        var next = 0;
        foreach (var group in iterate.Set.Held)
        {
            var isNonZero = next < support.Length && support[next] == group;
            next += isNonZero ? 1 : 0;
            if (isNonZero || readAt[group] <= 0 || new Sphere(level, Drift(group), 0).Survivors(table.Penalty(group), Correlations(group), table.Norms(group)) > 0)
            {
                toRead.Add(group);
                for (int feature = table.Start(group), end = table.End(group); feature < end; feature++)
                {
                    columns.Add(all[feature]);
                }
            }
        }
    }

    /// <summary>Records a group's correlations, and returns its dual norm or λα, whichever is larger.</summary>
    private double Examine(int group, Span<double> values, double lambda)
    {
        var (outputs, level, ridge) = (problem.Outputs, lambda * problem.Alpha, lambda * (1 - problem.Alpha));
        var penalty = table.Penalty(group);
        var coefficients = iterate.OfGroup(group);
        var norms = Correlations(group);
        bool isNonZero = false, wantsFeature = false;
        for (var j = 0; j < norms.Length; j++)
        {
            var row = values.Slice(j * outputs, outputs);
            var own = coefficients.Slice(j * outputs, outputs);
            var isZero = own.IndexOfNonZero() < 0;
            if (!isZero && ridge > 0)
            {
                VectorKernels.Best.AddScaled(row, -ridge * penalty.Factors[j], own);
            }

            norms[j] = GroupPenalty.Norm(row);
            isNonZero |= !isZero;
            wantsFeature |= isZero && norms[j] > level * penalty.FeatureWeight(j) * Clearly;
        }

        // A negative mark forces a new reading: with a ridge term, these correlations are not the residual's alone.
        readAt[group] = isNonZero ? -travelled : travelled;
        var dualNorm = penalty.DualNorm(norms, level);
        if (isNonZero ? wantsFeature : dualNorm > level * Clearly)
        {
            violators.Add(group);
            violations.Add(-dualNorm);
        }

        return dualNorm;
    }
}
