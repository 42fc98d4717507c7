using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>½‖y − z‖², for one output or many.</summary>
internal sealed class SquaredLoss(double[] response, double[] weights) : LossFunction(response, weights)
{
    private readonly double[] weighted = new double[weights.Length];

    public override bool IsQuadratic => true;

    public override double Concavity(ReadOnlySpan<double> residual, double scale, double gap) => 1;

    public override void Residual(ReadOnlySpan<double> scores, Span<double> residual)
    {
        Response.CopyTo(residual);
        VectorKernels.Best.AddScaled(residual, -1, scores);
    }

    public override void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses)
    {
        losses.Clear();
        for (var start = 0; start < residual.Length; start += Rows)
        {
            VectorKernels.Best.AddWeighted(losses, 0.5, residual[start..], residual.Slice(start, Rows));
        }
    }

    public override double Dual(ReadOnlySpan<double> residual, double scale)
    {
        var dual = 0.0;
        for (var start = 0; start < residual.Length; start += Rows)
        {
            VectorKernels.Best.Multiply(Weights, residual[start..], weighted);
            dual += scale * (VectorKernels.Best.Dot(weighted, Response.AsSpan(start)) - (0.5 * scale * VectorKernels.Best.Dot(weighted, residual[start..])));
        }

        return dual;
    }

    public override void CurvatureBound(ReadOnlySpan<double> residual, Span<double> bounds) => Weights.CopyTo(bounds);
}
