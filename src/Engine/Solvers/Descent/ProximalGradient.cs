using GapSafe.Kernels;
using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Solvers.Descent;

/// <summary>
/// ISTA, or FISTA with its momentum dropped whenever it points uphill. The step is found by backtracking, so it lengthens as screening shrinks the problem,
/// and each group's is scaled by its largest column, so that unstandardised columns do not stall it.
/// </summary>
internal sealed class ProximalGradient(Correlations gradient, bool accelerated) : IDescent
{
    private readonly Iterate iterate = gradient.Iterate;
    private readonly Problem problem = gradient.Iterate.Problem;
    private readonly GroupTable table = gradient.Iterate.Set.Table;
    private readonly double[] startScores = new double[gradient.Iterate.Problem.Loss.Response.Length];
    private readonly double[] startWeighted = new double[gradient.Iterate.Problem.Loss.Response.Length];
    private readonly double[] scoreChange = new double[gradient.Iterate.Problem.Loss.Response.Length];
    private readonly double[] weightedChange = new double[gradient.Iterate.Problem.Loss.Response.Length];

    /// <summary>The coefficients before the last step, and the point from which that step was taken.</summary>
    private double[] previous = [], start = [];

    private double lipschitz = gradient.Iterate.Problem.Loss.Scale;
    private double pace = 1;
    private long steps;

    public void Restart() => pace = 1;

    public void Advance(ActiveSet active, double lambda, int epochs, CancellationToken cancellation)
    {
        Array.Resize(ref previous, table.Features * problem.Outputs);
        Array.Resize(ref start, previous.Length);

        // In the scaled columns, the trace bounds the Lipschitz constant wherever the objective is no higher than here.
        var ceiling = Math.Max(active.Features, 1) / problem.Loss.Concavity(iterate.Prediction.Residual, 1, iterate.Objective(lambda));
        for (var epoch = 0; epoch < epochs; epoch++)
        {
            cancellation.ThrowIfCancellationRequested();
            Extrapolate(active);
            gradient.Read(active, lambda);
            iterate.Prediction.Scores.CopyTo(startScores, 0);
            iterate.Prediction.Weighted.Values.CopyTo(startWeighted);
            lipschitz = Math.Clamp(++steps % 10 == 0 ? 0.7 * lipschitz : lipschitz, 1e-9 * problem.Loss.Scale, ceiling);
            var (length, uphill) = Step(active, lambda);
            while (lipschitz < ceiling && !(Bend() <= lipschitz * length))
            {
                lipschitz = Math.Min(2 * lipschitz, ceiling);
                (length, uphill) = Step(active, lambda);
            }

            pace = uphill > 0 ? 1 : pace;
        }
    }

    private void Extrapolate(ActiveSet active)
    {
        var nextPace = accelerated ? (1 + Math.Sqrt(1 + (4 * pace * pace))) / 2 : 1;
        var (momentum, outputs) = ((pace - 1) / nextPace, problem.Outputs);
        var coefficients = iterate.Coefficients;
        var discarded = active.Discarded;
        foreach (var group in active.Groups)
        {
            for (int feature = table.Start(group), end = table.End(group); feature < end; feature++)
            {
                for (var k = feature * outputs; k < (feature + 1) * outputs; k++)
                {
                    start[k] = discarded[feature] ? 0 : coefficients[k] + (momentum * (coefficients[k] - previous[k]));
                    (previous[k], coefficients[k]) = (coefficients[k], start[k]);
                }
            }
        }

        pace = nextPace;
        if (momentum > 0)
        {
            iterate.Refresh();
        }
    }

    /// <summary>Takes the proximal step from the start. Returns its squared length in the scaled columns, and its product with the reverse of the whole move.</summary>
    private (double Length, double Uphill) Step(ActiveSet active, double lambda)
    {
        var outputs = problem.Outputs;
        var coefficients = iterate.Coefficients;
        var correlations = gradient.Values;
        var discarded = active.Discarded;
        double length = 0, uphill = 0;
        foreach (var group in active.Groups)
        {
            var penalty = table.Penalty(group);
            var (first, norm) = (table.Start(group), Largest(table.Norms(group)));
            var curvature = (lipschitz * norm * norm) + (lambda * (1 - problem.Alpha) * Largest(penalty.Factors));
            for (var feature = first; feature < first + penalty.Size; feature++)
            {
                for (var k = feature * outputs; k < (feature + 1) * outputs; k++)
                {
                    coefficients[k] = discarded[feature] ? 0 : start[k] + (correlations[k] / curvature);
                }
            }

            penalty.Shrink(coefficients.Slice(first * outputs, penalty.Size * outputs), outputs, lambda * problem.Alpha / curvature);
            for (var k = first * outputs; k < (first + penalty.Size) * outputs; k++)
            {
                coefficients[k] = table.Bounds(k / outputs).Clip(coefficients[k]);
                var move = coefficients[k] - start[k];
                length += norm * norm * move * move;
                uphill += curvature * move * (previous[k] - coefficients[k]);
            }
        }

        iterate.Refresh();
        return (length, uphill);
    }

    // A bound on twice the loss's rise above its tangent, from the change of its gradient. A difference of losses would drown in rounding long before the gap is met.
    private double Bend()
    {
        var kernels = VectorKernels.Best;
        iterate.Prediction.Scores.CopyTo(scoreChange, 0);
        kernels.AddScaled(scoreChange, -1, startScores);
        startWeighted.CopyTo(weightedChange, 0);
        kernels.AddScaled(weightedChange, -1, iterate.Prediction.Weighted.Values);
        return (problem.Loss.IsQuadratic ? 1 : 2) * kernels.Dot(scoreChange, weightedChange);
    }

    private static double Largest(ReadOnlySpan<double> values)
    {
        var largest = 0.0;
        foreach (var value in values)
        {
            largest = double.MaxNative(largest, value);
        }

        return largest;
    }
}
