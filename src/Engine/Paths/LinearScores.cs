using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Paths;

/// <summary>A step's linear predictor.</summary>
internal static class LinearScores
{
    /// <summary>The scores, output after output, from the unscaled column of each of the step's features.</summary>
    public static double[] Of(PathStep step, ReadOnlySpan<ScaledColumn> columns, int rows, double[]? offsets)
    {
        double[] coefficients = [.. step.Coefficients];
        var outputs = step.Intercepts.Count;
        var scores = new VectorBatch(rows).Combine(columns, coefficients, outputs).ToArray();
        for (var output = 0; output < outputs; output++)
        {
            var intercept = step.Intercepts[output];
            foreach (ref var score in scores.AsSpan(output * rows, rows))
            {
                score += intercept;
            }
        }

        VectorKernels.Best.AddScaled(scores.AsSpan(0, offsets?.Length ?? 0), 1, offsets);
        return scores;
    }
}
