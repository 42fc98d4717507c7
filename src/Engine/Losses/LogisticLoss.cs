using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>log(1 + eᶻ) − yz.</summary>
internal sealed class LogisticLoss(double[] response, double[] weights) : LossFunction(response, weights)
{
    private readonly Entropy entropy = new(weights);

    public override double Concavity => 4;

    // The residual's size is the probability of the wrong class. Found directly, it keeps its digits when it is tiny.
    public override void Residual(ReadOnlySpan<double> scores, Span<double> residual)
    {
        var response = Response;
        for (var i = 0; i < response.Length; i++)
        {
            residual[i] = double.MinNative(((2 * response[i]) - 1) * scores[i], 700);
        }

        Elementary.Exp(residual);
        for (var i = 0; i < response.Length; i++)
        {
            residual[i] = ((2 * response[i]) - 1) / (1 + residual[i]);
        }
    }

    public override void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses)
    {
        var response = Response;
        for (var i = 0; i < response.Length; i++)
        {
            losses[i] = 0.5 + Math.Abs(0.5 - Math.Abs(residual[i]));
        }

        Elementary.Log(losses);
        for (var i = 0; i < response.Length; i++)
        {
            losses[i] = double.MaxNative((1 - (2 * response[i])) * scores[i], 0) - losses[i];
        }
    }

    public override double Dual(ReadOnlySpan<double> residual, double scale) =>
        entropy.Of(Response, residual, scale) + entropy.OfComplement();

    public override void CurvatureBound(ReadOnlySpan<double> residual, Span<double> bounds)
    {
        var weights = Weights;
        for (var i = 0; i < weights.Length; i++)
        {
            var miss = Math.Abs(residual[i]);
            bounds[i] = weights[i] * miss * (1 - miss + 1e-16);
        }
    }
}
