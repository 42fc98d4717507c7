using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>−Σ w p log p, the dual objective of the logistic losses, for one class at a time.</summary>
internal sealed class Entropy(double[] weights)
{
    private const double Tiny = 1e-300;
    private readonly double[] shares = new double[weights.Length];
    private readonly double[] terms = new double[weights.Length];

    /// <summary>For p = response − scale × residual.</summary>
    public double Of(ReadOnlySpan<double> response, ReadOnlySpan<double> residual, double scale)
    {
        response.CopyTo(shares);
        VectorKernels.Best.AddScaled(shares, -scale, residual);
        return Sum();
    }

    /// <summary>For 1 − p, with the p of the last call.</summary>
    public double OfComplement()
    {
        foreach (ref var share in shares.AsSpan())
        {
            share = 1 - share;
        }

        return Sum();
    }

    private double Sum()
    {
        var (source, target) = (shares, terms);
        for (var i = 0; i < source.Length; i++)
        {
            target[i] = double.MaxNative(source[i], Tiny);
        }

        Elementary.Log(terms);
        VectorKernels.Best.Multiply(terms, shares, terms);
        return -VectorKernels.Best.Dot(terms, weights);
    }
}
