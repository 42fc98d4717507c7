using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>
/// The conjugate of a norm is 0 up to a level and infinite beyond, so the dual point is rescaled. Where a bound or a bare ridge term
/// keeps it finite, the dual objective pays it instead. This sums those payments over the groups of one certificate.
/// </summary>
internal sealed class PenaltyConjugate(Iterate iterate)
{
    /// <summary>A bound that would move the scores by more than this many units multiplies rounding errors too much, and rescales while it is slack.</summary>
    private const double FarBound = 1000;

    /// <summary>A correlation below this share of its threshold is out of rounding's reach.</summary>
    private const double Near = 0.5;

    private readonly Problem problem = iterate.Problem;
    private readonly GroupTable table = iterate.Set.Table;
    private readonly SpanList<Overshoot> overshoots = new();
    private double lambda;
    private double ofRidge;

    public Sensitivity Sensitivity { get; private set; }

    /// <summary>Of the scores.</summary>
    private double Unit => problem.Loss.IsQuadratic ? Math.Sqrt(2 * problem.NullObjective) : 1;

    public void Begin(double newLambda)
    {
        (lambda, ofRidge, Sensitivity) = (newLambda, 0, default);
        overshoots.Clear();
    }

    /// <summary>Takes a group's correlations, and returns its dual norm if that must still rescale the dual point, or else 0.</summary>
    public double Take(int group, in GroupPenalty penalty, in GroupCorrelations correlations, double dualNorm)
    {
        if (problem.IsRidge)
        {
            TakeRidge(group, penalty, correlations);
            return 0;
        }

        var level = lambda * problem.Alpha;
        if (penalty.IsRound || dualNorm < Near * level || penalty.BoundsOf(0).IsCone)
        {
            return dualNorm;
        }

        var feature = table.Start(group);
        var correlation = correlations.At(penalty, 0, 0);
        var reach = penalty.BoundsOf(0).Reach(correlation);
        if (reach * table.Norm(feature) > FarBound * Unit && Math.Abs(iterate.Coefficients[feature]) < reach / 2)
        {
            return dualNorm;
        }

        overshoots.Add(new(Math.Abs(correlation), level * (penalty.FeatureWeight(0) + penalty.GroupWeight), reach));
        Sensitivity = Sensitivity with { Slope = Sensitivity.Slope + (reach * table.Norm(feature)) };
        return 0;
    }

    /// <summary>What the dual objective loses at a multiple of the residual.</summary>
    public double At(double scale)
    {
        var sum = ofRidge;
        foreach (var (correlation, threshold, reach) in overshoots)
        {
            sum += reach * double.MaxNative((scale * correlation) - threshold, 0);
        }

        return sum;
    }

    // The coefficient that attains the conjugate lies a move away. The dual objective has already paid for the ridge term at the iterate.
    private void TakeRidge(int group, in GroupPenalty penalty, in GroupCorrelations correlations)
    {
        var coefficients = iterate.OfGroup(group);
        var norms = table.Norms(group);
        var (slope, bend) = Sensitivity;
        for (int j = 0, k = 0; j < penalty.Size; j++)
        {
            var strength = lambda * penalty.Factors[j];
            var inverse = 1 / strength;
            for (var output = 0; output < problem.Outputs; output++, k++)
            {
                var correlation = correlations.At(penalty, j, output);
                var move = penalty.BoundsOf(j).Clip(coefficients[k] + (correlation * inverse)) - coefficients[k];
                ofRidge += (correlation * (coefficients[k] + move)) - (strength * move * move / 2);
                slope += Math.Abs(move) * norms[j];
                bend += norms[j] * norms[j] * inverse / 2;
            }
        }

        Sensitivity = new(slope, bend);
    }

    /// <summary>A correlation's size, where it starts to cost, and the bound in its direction.</summary>
    private readonly record struct Overshoot(double Correlation, double Threshold, double Reach);
}
