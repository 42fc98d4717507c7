using GapSafe.Kernels;
using GapSafe.Losses;
using GapSafe.Scans;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>What stays the same along one path: the loss on its rows, the mix of penalties, and the null model.</summary>
internal sealed class Problem
{
    /// <summary>What the null model of a squared loss took out of the response, as <see cref="FreeBasis.Expand"/> gives it.</summary>
    private readonly double[] removed;

    public Problem(Loss loss, double[] response, double alpha, ScanSetting setting, IReadOnlyList<FetchedGroup> unpenalised)
    {
        (Alpha, Setting, Basis) = (alpha, setting, new FreeBasis(setting, unpenalised));
        Loss = LossFunction.Of(loss, (double[])response.Clone(), setting.RowWeights);
        var origins = Loss.IsQuadratic && setting.Intercept ? MoveResponseToOrigin() : new double[Outputs];
        var nullModel = new Prediction(Loss, Basis);
        nullModel.Update(new double[response.Length]);
        if (!nullModel.IsSettled)
        {
            throw new InputException(
                "The unpenalised features alone separate the classes, so their coefficients have no finite best value.",
                "Give them a penalty factor above 0, or leave them out.");
        }

        NullObjective = nullModel.Loss;
        removed = Basis.Expand(Loss.IsQuadratic ? nullModel.Free : new double[nullModel.Free.Length], Outputs);
        VectorKernels.Best.AddScaled(removed, 1, origins);
        if (Loss.IsQuadratic)
        {
            // Fitting the null model's residual keeps the gap's digits when the free part explains nearly all of the target.
            nullModel.Residual.CopyTo(Loss.Response, 0);
            if (NullObjective <= 1e-28 * MeanSquare(response))
            {
                Array.Clear(Loss.Response);
                NullObjective = 0;
            }
        }
    }

    public ScanSetting Setting { get; }

    /// <summary>For squared loss, its response is the null model's residual.</summary>
    public LossFunction Loss { get; }

    public FreeBasis Basis { get; }

    public double Alpha { get; }

    public int Rows => Loss.Rows;

    public int Outputs => Setting.Outputs;

    public double NullObjective { get; }

    /// <summary>What gaps are measured against.</summary>
    public double GapUnit => NullObjective > 0 ? NullObjective : 1;

    /// <summary>The weighted mean square of consecutive vectors, summed over them.</summary>
    public double MeanSquare(ReadOnlySpan<double> values)
    {
        var sum = 0.0;
        for (var start = 0; start < values.Length; start += Rows)
        {
            sum += VectorKernels.Best.Moments(values.Slice(start, Rows), Setting.RowWeights).Squares;
        }

        return sum;
    }

    /// <summary>The intercept, then the coefficients of the scaled unpenalised columns, for each output.</summary>
    public double[] ExpandFree(ReadOnlySpan<double> free)
    {
        var expanded = Basis.Expand(free, Outputs);
        VectorKernels.Best.AddScaled(expanded, 1, removed);
        return expanded;
    }

    /// <summary>Certifies an iterate, given the dual norm of its correlations. The gap covers the features that the dual norm covers.</summary>
    public Certificate Certify(Iterate iterate, double lambda, double dualNorm)
    {
        var level = Math.Max(dualNorm, lambda * Alpha);
        var scale = lambda * Alpha / level;
        var primal = iterate.Objective(lambda);
        var dual = Loss.Dual(iterate.Prediction.Residual, scale) - (scale * scale * iterate.RidgeTerm(lambda));

        // A gap that rounds to zero would give a radius of zero, and discard active features.
        var magnitude = primal + NullObjective + (iterate.ScoreMass * Math.Sqrt(2 * iterate.Prediction.Loss) / Math.Sqrt(Rows));
        var roundingError = 2.2e-16 * (Math.Sqrt(Loss.Response.Length) + 16) * magnitude;
        var radius = Math.Sqrt(2 * (Math.Max(primal - dual, 0) + roundingError) / Loss.Concavity);
        return new(primal, dual, roundingError, new Sphere(level, radius / scale, Loss.Concavity * lambda * (1 - Alpha)));
    }

    // Measured from one of its own values, a constant target is exactly 0.
    private double[] MoveResponseToOrigin()
    {
        var first = Array.FindIndex(Setting.RowWeights, weight => weight > 0);
        var origins = new double[Outputs];
        for (var output = 0; output < Outputs; output++)
        {
            var values = Loss.Response.AsSpan(output * Rows, Rows);
            origins[output] = values[first];
            foreach (ref var value in values)
            {
                value -= origins[output];
            }
        }

        return origins;
    }
}
