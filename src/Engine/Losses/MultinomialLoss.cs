using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>log Σ exp(z_k) − z_y.</summary>
internal sealed class MultinomialLoss(double[] response, double[] weights) : LossFunction(response, weights)
{
    private readonly Entropy entropy = new(weights);
    private readonly double[] perRow = new double[weights.Length];
    private readonly double[] shares = new double[response.Length];

    // The softmax's curvature is at most ½.
    public override double Concavity => 2;

    public override bool CouplesOutputs => true;

    public override void Residual(ReadOnlySpan<double> scores, Span<double> residual)
    {
        var kernels = VectorKernels.Best;
        RowMaxima(scores);
        scores.CopyTo(shares);
        for (var start = 0; start < shares.Length; start += Rows)
        {
            kernels.AddScaled(shares.AsSpan(start), -1, perRow);
        }

        kernels.Exp(shares);
        Array.Clear(perRow);
        for (var start = 0; start < shares.Length; start += Rows)
        {
            kernels.AddScaled(perRow, 1, shares.AsSpan(start, Rows));
        }

        foreach (ref var total in perRow.AsSpan())
        {
            total = 1 / total;
        }

        Response.CopyTo(residual);
        for (var start = 0; start < shares.Length; start += Rows)
        {
            kernels.AddWeighted(residual[start..], -1, perRow, shares.AsSpan(start, Rows));
        }
    }

    // The log-partition is the largest score less the log of the largest probability, which never underflows.
    public override void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses)
    {
        RowMaxima(scores);
        perRow.CopyTo(losses);
        RowMaxima(Probabilities(residual));
        VectorKernels.Best.Log(perRow);
        VectorKernels.Best.AddScaled(losses, -1, perRow);
        for (var start = 0; start < scores.Length; start += Rows)
        {
            VectorKernels.Best.AddWeighted(losses, -1, Response.AsSpan(start), scores.Slice(start, Rows));
        }
    }

    public override double Dual(ReadOnlySpan<double> residual, double scale)
    {
        var dual = 0.0;
        for (var start = 0; start < residual.Length; start += Rows)
        {
            dual += entropy.Of(Response.AsSpan(start, Rows), residual.Slice(start, Rows), scale);
        }

        return dual;
    }

    // By Gershgorin's circles, diag(μ) − μμᵀ is at most 2 max μ(1 − μ).
    public override void CurvatureBound(ReadOnlySpan<double> residual, Span<double> bounds)
    {
        VectorKernels.Best.Variances(residual, shares);
        RowMaxima(shares);
        bounds.Clear();
        VectorKernels.Best.AddWeighted(bounds, 2, Weights, perRow);
    }

    public override void OutputCurvatures(ReadOnlySpan<double> residual, Span<double> curvatures)
    {
        VectorKernels.Best.Variances(residual, curvatures);
        VectorKernels.Best.MultiplyEach(Weights, curvatures, curvatures);
    }

    public override void ApplyCurvature(ReadOnlySpan<double> residual, Span<double> change) =>
        VectorKernels.Best.SoftmaxCurvature(Response, residual, Weights, change);

    private Span<double> Probabilities(ReadOnlySpan<double> residual)
    {
        Response.CopyTo(shares, 0);
        VectorKernels.Best.AddScaled(shares, -1, residual);
        return shares;
    }

    private void RowMaxima(ReadOnlySpan<double> values)
    {
        var maxima = perRow;
        values[..maxima.Length].CopyTo(maxima);
        for (var start = maxima.Length; start < values.Length; start += maxima.Length)
        {
            var output = values.Slice(start, maxima.Length);
            for (var i = 0; i < maxima.Length; i++)
            {
                maxima[i] = double.MaxNative(maxima[i], output[i]);
            }
        }
    }
}
