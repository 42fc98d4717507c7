using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>log(1 + eᶻ) − yz.</summary>
internal sealed class LogisticLoss(double[] response, double[] weights) : LossFunction(response, weights)
{
    private readonly Entropy entropy = new(weights);

    public override double Concavity => 4;

    public override void Residual(ReadOnlySpan<double> scores, Span<double> residual) => VectorKernels.Best.LogisticResiduals(Response, scores, residual);

    public override void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses) =>
        VectorKernels.Best.LogisticLosses(Response, scores, residual, losses);

    public override double Dual(ReadOnlySpan<double> residual, double scale) =>
        entropy.Of(Response, residual, scale, withComplement: true);

    public override void CurvatureBound(ReadOnlySpan<double> residual, Span<double> bounds)
    {
        VectorKernels.Best.Variances(residual, bounds);
        VectorKernels.Best.Multiply(Weights, bounds, bounds);
    }
}
