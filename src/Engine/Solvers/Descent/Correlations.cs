using GapSafe.Kernels;
using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Solvers.Descent;

/// <summary>The correlations C of an iterate's residual with the active features, and the certificate that follows from them.</summary>
/// <remarks>A column is read once for each residual, so the pass that ends one λ also starts the next.</remarks>
internal sealed class Correlations(Iterate iterate)
{
    private readonly Problem problem = iterate.Problem;
    private readonly GroupTable table = iterate.Set.Table;
    private readonly int outputs = iterate.Problem.Outputs;
    private readonly double[] lastResidual = new double[iterate.Problem.Loss.Response.Length];
    private readonly double[] drift = new double[iterate.Problem.Loss.Response.Length];
    private readonly PenaltyConjugate conjugate = new(iterate);
    private double[] products = [];
    private double[] values = [];
    private double[] norms = [];
    private int[] readAt = [];
    private int version = 1;

    public Iterate Iterate => iterate;

    /// <summary>For every feature in turn, its correlation for each output, ridge term included. Only those last read are current.</summary>
    public ReadOnlySpan<double> Values => values;

    /// <summary>The last certificate. Like the dual norm and the leader, it covers the features that were active.</summary>
    public Certificate Certificate { get; private set; }

    public double DualNorm { get; private set; }

    /// <summary>The group that attains the dual norm.</summary>
    public int Leader { get; private set; }

    /// <summary>The larger of a floor and a group's own dual norm at the last certificate.</summary>
    public double DualNormOf(int group, double floor) => table.Penalty(group).DualNorm(norms.AsSpan(table.Start(group), table.Size(group)), floor);

    /// <summary>The gap of the problem without the discarded features. If they were discarded safely, that problem has the same dual solution.</summary>
    public Certificate Certify(ActiveSet active, double lambda)
    {
        Read(active, lambda);
        var discarded = active.Discarded;
        double dualNorm = 0, rescaling = 0;
        conjugate.Begin(lambda);
        var leader = active.Groups.IsEmpty ? -1 : active.Groups[0];
        foreach (var group in active.Groups)
        {
            var penalty = table.Penalty(group);
            var first = table.Start(group);
            var groupNorms = norms.AsSpan(first, penalty.Size);
            var correlations = new GroupCorrelations(values.AsSpan(first * outputs), outputs, outputs);
            correlations.WriteNorms(penalty, groupNorms);

            // A lone feature leaves with its group.
            for (var j = 0; penalty.Size > 1 && j < penalty.Size; j++)
            {
                groupNorms[j] = discarded[first + j] ? 0 : groupNorms[j];
            }

            var own = penalty.DualNorm(groupNorms, penalty.IsRound ? dualNorm : 0);
            rescaling = double.MaxNative(rescaling, penalty.IsRound ? own : conjugate.Take(group, penalty, correlations, own));
            if (own > dualNorm)
            {
                (dualNorm, leader) = (own, group);
            }
        }

        (DualNorm, Leader) = (dualNorm, leader);
        return Certificate = problem.Certify(iterate, lambda, rescaling, conjugate);
    }

    /// <summary>Brings the active features' <see cref="Values"/> up to date with the iterate, which must be fresh.</summary>
    public void Read(ActiveSet active, double lambda)
    {
        Follow();
        var discarded = active.Discarded;
        int runStart = 0, runEnd = 0;
        foreach (var group in active.Groups)
        {
            for (int feature = table.Start(group), end = table.End(group); feature < end; feature++)
            {
                if (readAt[feature] == version || discarded[feature])
                {
                    continue;
                }

                if (feature != runEnd)
                {
                    ReadRun(runStart, runEnd);
                    runStart = feature;
                }

                (readAt[feature], runEnd) = (version, feature + 1);
            }
        }

        ReadRun(runStart, runEnd);
        if (problem.Alpha < 1)
        {
            SubtractRidge(active, lambda * (1 - problem.Alpha));
        }
    }

    // A tile pays only where it serves several outputs.
    private void ReadRun(int start, int end)
    {
        var columns = iterate.Set.Columns[start..end];
        if (outputs > 1)
        {
            iterate.Prediction.Weighted.Correlate(columns, products.AsSpan((start * outputs)..(end * outputs)));
            return;
        }

        var weighted = iterate.Prediction.Weighted.Values;
        for (var j = 0; j < columns.Length; j++)
        {
            products[start + j] = columns[j].Dot(weighted);
        }
    }

    private void SubtractRidge(ActiveSet active, double ridge)
    {
        var coefficients = iterate.Coefficients;
        foreach (var group in active.Groups)
        {
            for (int feature = table.Start(group), end = table.End(group); feature < end; feature++)
            {
                for (var k = feature * outputs; k < (feature + 1) * outputs; k++)
                {
                    values[k] = products[k] - (ridge * table.Factor(feature) * coefficients[k]);
                }
            }
        }
    }

    // Refreshing the same coefficients moves the residual by less than the products' own rounding.
    private void Follow()
    {
        var residual = iterate.Prediction.Residual;
        residual.CopyTo(drift, 0);
        VectorKernels.Best.AddScaled(drift, -1, lastResidual);
        if (!(problem.Setting.MeanSquare(drift) <= 1e-30 * problem.Setting.MeanSquare(residual)))
        {
            residual.CopyTo(lastResidual, 0);
            version++;
        }

        if (norms.Length < table.Features)
        {
            Array.Resize(ref norms, table.Features);
            Array.Resize(ref readAt, table.Features);
            Array.Resize(ref products, table.Features * outputs);
            values = problem.Alpha < 1 ? new double[products.Length] : products;
        }
    }
}
