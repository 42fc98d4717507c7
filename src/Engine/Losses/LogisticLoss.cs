using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>log(1 + eᶻ) − yz.</summary>
internal sealed class LogisticLoss(double[] response, double[] weights, Workers workers) : LossFunction(response, weights)
{
    private readonly Entropy entropy = new(weights, workers);

    public override double Concavity(ReadOnlySpan<double> residual, double scale, double gap) => 4;

    public override void Residual(ReadOnlySpan<double> scores, Span<double> residual) =>
        RowParts.Sum(workers, Response, scores, residual, static (_, responses, own, results) =>
        {
            VectorKernels.Best.LogisticResiduals(responses, own, results);
            return 0;
        });

    public override void FollowShift(ReadOnlySpan<double> scores, ReadOnlySpan<double> shifts, Span<double> residual)
    {
        var shift = shifts[0];
        RowParts.Sum(workers, Response, default, residual, (_, responses, _, results) =>
        {
            VectorKernels.Best.ShiftLogistic(responses, shift, results);
            return 0;
        });
    }

    public override void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses) =>
        RowParts.Sum(workers, scores, residual, losses, (first, own, residuals, results) =>
        {
            VectorKernels.Best.LogisticLosses(Response.AsSpan(first, own.Length), own, residuals, results);
            return 0;
        });

    public override double Dual(ReadOnlySpan<double> residual, double scale) => entropy.Of(Response, residual, scale, withComplement: true);

    public override void CurvatureBound(ReadOnlySpan<double> residual, Span<double> bounds) =>
        RowParts.Sum(workers, residual, Weights, bounds, static (_, residuals, own, results) =>
        {
            VectorKernels.Best.Variances(residuals, own, results);
            return 0;
        });
}
