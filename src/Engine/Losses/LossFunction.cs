namespace GapSafe.Losses;

/// <summary>A loss on given responses. Scores and residuals are stored output after output. Not for use by two threads at once.</summary>
internal abstract class LossFunction(double[] response, double[] weights)
{
    /// <summary>γ: the dual objective is this strongly concave.</summary>
    public abstract double Concavity { get; }

    /// <summary>Whether the curvature is the same at every score.</summary>
    public virtual bool IsQuadratic => false;

    /// <summary>Whether a row's curvature mixes its outputs. If not, <see cref="CurvatureBound"/> is the curvature itself.</summary>
    public virtual bool CouplesOutputs => false;

    /// <summary>Values, 0 or 1 for two classes, or an indicator for each class.</summary>
    public double[] Response { get; } = response;

    public double[] Weights { get; } = weights;

    public int Rows => Weights.Length;

    public int Outputs => Response.Length / Rows;

    public static LossFunction Of(Loss loss, double[] response, double[] weights, Workers? workers = null) => loss switch
    {
        Loss.Logistic => new LogisticLoss(response, weights, workers ?? Workers.One),
        Loss.Multinomial => new MultinomialLoss(response, weights, workers ?? Workers.One),
        _ => new SquaredLoss(response, weights),
    };

    /// <summary>The response less its prediction.</summary>
    public abstract void Residual(ReadOnlySpan<double> scores, Span<double> residual);

    /// <summary>Updates a residual after each output's scores have all moved by a shift well below 1. A loss may know a short cut.</summary>
    public virtual void FollowShift(ReadOnlySpan<double> scores, ReadOnlySpan<double> shifts, Span<double> residual) => Residual(scores, residual);

    /// <summary>Each row's loss, unweighted, from its scores and their residual.</summary>
    public abstract void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses);

    /// <summary>The dual objective at scale × residual, without the ridge term.</summary>
    public abstract double Dual(ReadOnlySpan<double> residual, double scale);

    /// <summary>For each row, its weight times a bound on its curvature.</summary>
    public abstract void CurvatureBound(ReadOnlySpan<double> residual, Span<double> bounds);

    /// <summary>Each row's weighted curvature; where outputs are coupled, that of each output in turn.</summary>
    public virtual void OutputCurvatures(ReadOnlySpan<double> residual, Span<double> curvatures) => CurvatureBound(residual, curvatures);

    /// <summary>Each row's weighted curvature; where outputs are coupled, a mean over them.</summary>
    public virtual void TypicalCurvature(ReadOnlySpan<double> residual, Span<double> curvatures) => CurvatureBound(residual, curvatures);

    /// <summary>Multiplies a change of scores by the weighted curvature. Needed only where outputs are coupled.</summary>
    public virtual void ApplyCurvature(ReadOnlySpan<double> residual, Span<double> change) => throw new NotSupportedException();
}
