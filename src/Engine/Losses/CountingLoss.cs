using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>A loss whose residual is a count y less its expected value μ, and whose curvature is at most μ. That has no bound, and so no one γ.</summary>
internal abstract class CountingLoss : LossFunction
{
    /// <summary>Keeps γ finite where every μ is lost beside its count.</summary>
    private const double LeastShare = 1e-16;

    private readonly double leastWeight = 1;
    private readonly double countNorm;

    protected CountingLoss(double[] counts, double[] weights)
        : base(counts, weights)
    {
        var (sum, squares) = VectorKernels.Best.Moments(counts, weights);
        (Scale, countNorm) = (sum, Math.Sqrt(squares));
        foreach (var weight in weights)
        {
            leastWeight = weight > 0 ? double.MinNative(leastWeight, weight) : leastWeight;
        }
    }

    public override double Scale { get; }

    // The gap is at least the divergence of u = y − scale × residual from its optimal value u*, and so at least Σ w (u − u*)² / 2 max(u, u*).
    // No u* lies further above its u than ρ / √w, for the distance ρ between them. So ρ² ≤ 2 gap (max u + ρ / √w), and γ is 2 gap / ρ².
    public override double Concavity(ReadOnlySpan<double> residual, double scale, double gap)
    {
        var largest = Math.Max(Spans.LargestCounted(Response, Weights, -scale, residual), LeastShare * Scale);
        var reach = gap / leastWeight;
        return 1 / (largest + reach + Math.Sqrt(reach * (reach + (2 * largest))));
    }

    public override double ResidualNorm(ReadOnlySpan<double> residual, double value) =>
        Math.Sqrt(VectorKernels.Best.Moments(residual, Weights).Squares) + (2 * countNorm);

    public override void CurvatureBound(ReadOnlySpan<double> residual, Span<double> bounds) =>
        VectorKernels.Best.Expectations(Response, residual, Weights, bounds);
}
