using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>−Σ w p log p, the dual objective of the logistic losses, for one class at a time.</summary>
internal sealed class Entropy(double[] weights, Workers workers)
{
    /// <summary>For p = response − scale × residual, and if asked also for 1 − p.</summary>
    public double Of(ReadOnlySpan<double> response, ReadOnlySpan<double> residual, double scale, bool withComplement) =>
        RowParts.Sum(workers, response, residual, default, (first, responses, residuals, _) =>
        {
            var kernels = VectorKernels.Best;
            Span<double> shares = stackalloc double[responses.Length];
            Span<double> others = stackalloc double[withComplement ? responses.Length : 0];
            responses.CopyTo(shares);
            kernels.AddScaled(shares, -scale, residuals);
            kernels.AddScaled(others, -1, shares[..others.Length], shift: 1);
            kernels.TimesOwnLog(shares, shares);
            kernels.TimesOwnLog(others, others);
            return -kernels.Dot(shares, weights.AsSpan(first)) - kernels.Dot(others, weights.AsSpan(first));
        });
}
