using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>−Σ w p log p, the dual objective of the logistic losses, for one class at a time.</summary>
internal sealed class Entropy(double[] weights)
{
    private readonly double[] shares = new double[weights.Length];
    private readonly double[] terms = new double[weights.Length];

    /// <summary>For p = response − scale × residual.</summary>
    public double Of(ReadOnlySpan<double> response, ReadOnlySpan<double> residual, double scale)
    {
        response.CopyTo(shares);
        VectorKernels.Best.AddScaled(shares, -scale, residual);
        return Sum(shares);
    }

    /// <summary>For 1 − p, with the p of the last call.</summary>
    public double OfComplement()
    {
        Array.Clear(terms);
        VectorKernels.Best.AddScaled(terms, -1, shares, shift: 1);
        return Sum(terms);
    }

    private double Sum(double[] values)
    {
        VectorKernels.Best.TimesOwnLog(values, terms);
        return -VectorKernels.Best.Dot(terms, weights);
    }
}
