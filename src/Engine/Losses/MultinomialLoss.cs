using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>log Σ exp(z_k) − z_y.</summary>
internal sealed class MultinomialLoss(double[] response, double[] weights, Workers workers) : LossFunction(response, weights)
{
    private readonly Entropy entropy = new(weights, workers);
    private readonly double[] variances = new double[weights.Length];

    public override bool CouplesOutputs => true;

    // The softmax's curvature is at most ½.
    public override double Concavity(ReadOnlySpan<double> residual, double scale, double gap) => 2;

    public override void Residual(ReadOnlySpan<double> scores, Span<double> residual) =>
        VectorKernels.Best.SoftmaxResiduals(Rows, Response, scores, residual);

    public override void FollowShift(ReadOnlySpan<double> scores, ReadOnlySpan<double> shifts, Span<double> residual) =>
        VectorKernels.Best.ShiftSoftmax(Response, shifts, residual);

    public override void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses) =>
        VectorKernels.Best.SoftmaxLosses(Response, scores, residual, losses[..Rows]);

    public override double Dual(ReadOnlySpan<double> residual, double scale)
    {
        var dual = 0.0;
        for (var start = 0; start < residual.Length; start += Rows)
        {
            dual += entropy.Of(Response.AsSpan(start, Rows), residual.Slice(start, Rows), scale, withComplement: false);
        }

        return dual;
    }

    // By Gershgorin's circles, diag(μ) − μμᵀ is at most 2 max μ(1 − μ).
    public override void CurvatureBound(ReadOnlySpan<double> residual, Span<double> bounds)
    {
        bounds.Clear();
        for (var start = 0; start < residual.Length; start += Rows)
        {
            VectorKernels.Best.Variances(residual.Slice(start, Rows), Weights, variances);
            for (var row = 0; row < variances.Length; row++)
            {
                bounds[row] = double.MaxNative(bounds[row], 2 * variances[row]);
            }
        }
    }

    public override void OutputCurvatures(ReadOnlySpan<double> residual, Span<double> curvatures)
    {
        for (var start = 0; start < residual.Length; start += Rows)
        {
            VectorKernels.Best.Variances(residual.Slice(start, Rows), Weights, curvatures[start..]);
        }
    }

    // Classes sum to 1, which leaves them one dimension fewer to share their variances.
    public override void TypicalCurvature(ReadOnlySpan<double> residual, Span<double> curvatures)
    {
        curvatures.Clear();
        for (var start = 0; start < residual.Length; start += Rows)
        {
            VectorKernels.Best.Variances(residual.Slice(start, Rows), Weights, variances);
            VectorKernels.Best.AddScaled(curvatures, 1.0 / (Outputs - 1), variances);
        }
    }

    public override void ApplyCurvature(ReadOnlySpan<double> residual, Span<double> change) =>
        VectorKernels.Best.SoftmaxCurvature(Response, residual, Weights, change);
}
