using GapSafe.Kernels;
using GapSafe.Screening;

namespace GapSafe.Solvers.Descent;

/// <summary>The dual space as an iterate shows it. Each length and cut is widened by its rounding error.</summary>
/// <param name="point">A certified iterate.</param>
/// <param name="origin">The null model, certified over all the held groups.</param>
/// <param name="face">Moved to the one face that the rule asks for.</param>
/// <param name="lambda">The λ to screen for.</param>
internal sealed class ScreeningState(Correlations point, Lazy<Correlations> origin, Face face, double lambda) : IDualSpace
{
    private static readonly DualVector Normal = new(0, 0, 1);
    private readonly Problem problem = point.Iterate.Problem;
    private (double Squares, double WithTarget)? residual;
    private (double Squares, double WithTarget, double WithResidual) normal;

    public DualVector Target { get; } = new(1, 0, 0);

    public DualVector Feasible => new(0, Level / Certificate.SafeSphere.Level, 0);

    public Certificate Certificate => point.Certificate;

    /// <summary>λα, the dual norm at which a point stops being feasible.</summary>
    public double Level => lambda * problem.Alpha;

    public bool IsOnFace => point.DualNorm >= Level;

    private double TargetSquares => 2 * problem.NullObjective;

    private (double Squares, double WithTarget) Residual => residual ??= MeasureResidual();

    public HalfSpace FaceOfLambdaMax() => FaceAt(origin.Value);

    public HalfSpace FaceOfFeasible() => FaceAt(point);

    public double Dot(DualVector a, DualVector b) =>
        (a.Target * b.Target * TargetSquares) + (a.Residual * b.Residual * Residual.Squares) + (a.Normal * b.Normal * normal.Squares)
        + (((a.Target * b.Residual) + (a.Residual * b.Target)) * Residual.WithTarget)
        + (((a.Target * b.Normal) + (a.Normal * b.Target)) * normal.WithTarget)
        + (((a.Residual * b.Normal) + (a.Normal * b.Residual)) * normal.WithResidual);

    public double Length(DualVector a) => Math.Sqrt(Math.Max(Dot(a, a), 0) + RoundingOfDot(a, a));

    public SafeRegion Cut(SafeRegion ball, HalfSpace half) => Length(half.Normal) is > 0 and var length
        ? ball with { Axis = 1 / length * half.Normal, Depth = (Dot(half.Normal, ball.Centre) - half.Offset - RoundingOfDot(half.Normal, ball.Centre)) / length }
        : ball;

    /// <summary>A vector's correlation with a feature, for one output.</summary>
    public double Correlation(in DualVector a, int feature, int output)
    {
        var place = (feature * problem.Outputs) + output;
        return (a.Residual * point.Values[place])
            + (a.Target == 0 ? 0 : a.Target * origin.Value.Values[place])
            + (a.Normal == 0 ? 0 : a.Normal * face.Correlation(feature));
    }

    // The certificate's bound also covers a scaled residual that rounding left just outside the feasible set.
    private double RoundingOfDot(DualVector a, DualVector b) => 8 * Certificate.RoundingError / problem.GapUnit * Magnitude(a) * Magnitude(b);

    private double Magnitude(DualVector a) =>
        (Math.Abs(a.Target) * Math.Sqrt(TargetSquares)) + (Math.Abs(a.Residual) * Math.Sqrt(Residual.Squares)) + (Math.Abs(a.Normal) * Math.Sqrt(normal.Squares));

    private (double Squares, double WithTarget) MeasureResidual() => (
        2 * (point.Iterate.Prediction.Loss + point.Iterate.RidgeTerm(lambda)),
        VectorKernels.Best.Dot(point.Iterate.Prediction.Weighted.Values, problem.Loss.Response));

    private HalfSpace FaceAt(Correlations touching)
    {
        face.MoveTo(touching);
        normal = (face.SquaredLength, face.Dot(problem.Loss.Response), face.Dot(point.Iterate.Prediction.Residual));
        return new(Normal, Level * face.Weight);
    }
}
