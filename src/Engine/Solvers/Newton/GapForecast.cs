using GapSafe.Penalties;

namespace GapSafe.Solvers.Newton;

/// <summary>Roughly the duality gap where a slope is left on the support. It only tells conjugate gradients when to stop.</summary>
internal sealed class GapForecast(Iterate iterate)
{
    private readonly SpanList<Term> terms = new();

    public void Clear() => terms.Clear();

    /// <summary>Adds a norm of some consecutive coefficients, with its weight in the objective, and the bound in their direction.</summary>
    public void Add(int start, int end, double norm, double weight, double reach = double.PositiveInfinity) =>
        terms.Add(new(start, end, norm, weight, reach));

    // The worst norm rescales the dual point for all of them.
    public double Of(double[] slope, double[] point)
    {
        double worst = 0, penalty = 0, gain = 0, paid = 0;
        foreach (ref readonly var term in terms.Span)
        {
            var excess = term.End - term.Start == 1
                ? double.CopySign(1, point[term.Start]) * slope[term.Start]
                : Spans.Dot(point.AsSpan(term.Start..term.End), slope.AsSpan(term.Start)) / term.Norm;
            if (double.IsFinite(term.Reach))
            {
                paid += term.Reach * double.MaxNative(excess, 0);
            }
            else
            {
                worst = double.MaxNative(worst, excess / term.Weight);
            }

            (penalty, gain) = (penalty + (term.Weight * term.Norm), gain + (excess * term.Norm));
        }

        var ofLoss = (iterate.Problem.Loss.CouplesRows ? 1 : worst) * iterate.Prediction.Loss;
        return (worst * (penalty + ofLoss)) + paid - gain;
    }

    /// <summary>The same for a bare ridge term, given each feature's curvature.</summary>
    public static double OfRidge(double[] slope, double[] curvatures)
    {
        var (gap, outputs) = (0.0, slope.Length / curvatures.Length);
        for (var place = 0; place < curvatures.Length; place++)
        {
            gap += GroupPenalty.Squares(slope.AsSpan(place * outputs, outputs)) / curvatures[place];
        }

        return gap / 2;
    }

    private readonly record struct Term(int Start, int End, double Norm, double Weight, double Reach);
}
