using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>−Σ w p log p, the dual objective of the logistic losses, for one class at a time.</summary>
internal sealed class Entropy(double[] weights)
{
    /// <summary>The rows taken at a time, which stay in the cache.</summary>
    private const int Piece = 1024;

    private readonly double[] shares = new double[Math.Min(weights.Length, Piece)];
    private readonly double[] terms = new double[Math.Min(weights.Length, Piece)];

    /// <summary>For p = response − scale × residual, and if asked also for 1 − p.</summary>
    public double Of(ReadOnlySpan<double> response, ReadOnlySpan<double> residual, double scale, bool withComplement)
    {
        var (kernels, sum) = (VectorKernels.Best, 0.0);
        for (var first = 0; first < weights.Length; first += Piece)
        {
            var count = Math.Min(Piece, weights.Length - first);
            var own = shares.AsSpan(0, count);
            var term = terms.AsSpan(0, count);
            response.Slice(first, count).CopyTo(own);
            kernels.AddScaled(own, -scale, residual.Slice(first, count));
            kernels.TimesOwnLog(own, term);
            sum -= kernels.Dot(term, weights.AsSpan(first));
            if (withComplement)
            {
                term.Clear();
                kernels.AddScaled(term, -1, own, shift: 1);
                kernels.TimesOwnLog(term, term);
                sum -= kernels.Dot(term, weights.AsSpan(first));
            }
        }

        return sum;
    }
}
