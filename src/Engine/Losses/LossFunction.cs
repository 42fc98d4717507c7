using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>A loss on given responses. Scores and residuals are stored output after output. Not for use by two threads at once.</summary>
internal abstract class LossFunction(double[] response, double[] weights)
{
    private double[]? rowLosses;

    /// <summary>Whether the curvature is the same at every score.</summary>
    public virtual bool IsQuadratic => false;

    /// <summary>Whether a row's curvature mixes its outputs.</summary>
    public virtual bool CouplesOutputs => false;

    /// <summary>Whether it only compares rows with each other, so that an intercept changes nothing.</summary>
    public virtual bool CouplesRows => false;

    /// <summary>Whether <see cref="CurvatureBound"/> is the curvature itself.</summary>
    public bool IsDiagonal => !CouplesOutputs && !CouplesRows;

    /// <summary>Whether the curvature is Tᵀ B T, for the bounds B and the <see cref="Contrasts"/> T, if there are any.</summary>
    public virtual bool HasExactRoot => IsDiagonal;

    /// <summary>The size of the rows' curvature in all, where that depends on the targets.</summary>
    public virtual double Scale => 1;

    /// <summary>The size of the terms that cancel in the value and the dual objective, if their results do not show it.</summary>
    public virtual double Cancellation => 0;

    /// <inheritdoc cref="Outcomes.Response"/>
    public double[] Response { get; } = response;

    public double[] Weights { get; } = weights;

    public int Rows => Weights.Length;

    public int Outputs => Response.Length / Rows;

    /// <summary>One for another iterate. A loss may keep what its last residual took, and answer all else for those scores.</summary>
    public virtual LossFunction Fork() => this;

    /// <summary>γ: the dual objective is this strongly concave between scale × residual and any point that gains at most the gap.</summary>
    public abstract double Concavity(ReadOnlySpan<double> residual, double scale, double gap);

    /// <summary>A bound on the norm of the residual in the row weights, and of the terms that cancel in it, given the value there.</summary>
    public virtual double ResidualNorm(ReadOnlySpan<double> residual, double value) =>
        Math.Sqrt(2 * Math.Max(value, 0) / Concavity(residual, 1, 0));

    /// <summary>A constant that brings one output's offsets near the null model's scores.</summary>
    public virtual double Origin(ReadOnlySpan<double> offsets) => Outputs == 1 ? -VectorKernels.Best.Dot(offsets, Weights) : 0;

    /// <summary>The response less its prediction.</summary>
    public abstract void Residual(ReadOnlySpan<double> scores, Span<double> residual);

    /// <summary>Updates a residual after each output's scores have all moved by a shift well below 1. A loss may know a short cut.</summary>
    public virtual void FollowShift(ReadOnlySpan<double> scores, ReadOnlySpan<double> shifts, Span<double> residual) => Residual(scores, residual);

    /// <summary>The shift of all scores that takes a single output's residual to a weighted sum of 0, if a formula gives it.</summary>
    public virtual double? BestShift(double residualSum) => null;

    /// <summary>Each row's loss, unweighted, from its scores and their residual.</summary>
    public abstract void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses);

    /// <summary>The weighted sum of the rows' losses.</summary>
    public virtual double Value(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual)
    {
        RowLosses(scores, residual, rowLosses ??= new double[Rows]);
        return VectorKernels.Best.Dot(rowLosses, Weights);
    }

    /// <summary>The dual objective at scale × residual, or a lower bound on it, without the terms of the ridge and the offsets.</summary>
    public abstract double Dual(ReadOnlySpan<double> residual, double scale);

    /// <summary>For each row, its weight times a bound on its curvature.</summary>
    public abstract void CurvatureBound(ReadOnlySpan<double> residual, Span<double> bounds);

    /// <summary>Each row's weighted curvature; where outputs are coupled, that of each output in turn.</summary>
    public virtual void OutputCurvatures(ReadOnlySpan<double> residual, Span<double> curvatures) => CurvatureBound(residual, curvatures);

    /// <summary>Each row's weighted curvature; where outputs are coupled, a mean over them.</summary>
    public virtual void TypicalCurvature(ReadOnlySpan<double> residual, Span<double> curvatures) => CurvatureBound(residual, curvatures);

    /// <summary>Where rows are coupled, combinations of them whose curvature is diagonal, or nearly.</summary>
    public virtual Contrasts? Contrasts() => null;

    /// <summary>Multiplies a change of scores by the weighted curvature. Needed only where that is not diagonal.</summary>
    public virtual void ApplyCurvature(ReadOnlySpan<double> residual, Span<double> change) => throw new NotSupportedException();
}
