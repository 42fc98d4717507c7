using GapSafe.Kernels;
using GapSafe.Losses;
using GapSafe.Matrices;

namespace GapSafe.Solvers;

/// <summary>Scores with the free coefficients at their optimum, so that the residual is orthogonal to the intercept and the unpenalised columns.</summary>
internal sealed class Prediction(LossFunction loss, FreeBasis basis)
{
    private const int MostSteps = 60;

    /// <summary>After a Newton step this short, the next would be below rounding.</summary>
    private const double ShortStep = 1e-8;

    /// <summary>A step that moves no score further than this lowers any of the losses.</summary>
    private const double SafeStep = 0.5;

    private readonly double[] step = new double[basis.Count * loss.Outputs];
    private readonly double[] change = new double[loss.Response.Length];
    private readonly double[] rowLosses = new double[loss.Rows];
    private readonly Curvature curvature = new(loss, basis);
    private bool curvatureIsCurrent;

    public double[] Free { get; } = new double[basis.Count * loss.Outputs];

    public double[] Scores { get; } = new double[loss.Response.Length];

    public double[] Residual { get; } = new double[loss.Response.Length];

    /// <summary>The residual times the row weights: its product with a column is that column's correlation.</summary>
    public VectorBatch Weighted { get; } = new(loss.Rows);

    public double Loss { get; private set; }

    /// <summary>False if the free coefficients had no optimum to reach.</summary>
    public bool IsSettled { get; private set; }

    public Curvature Curvature
    {
        get
        {
            if (!curvatureIsCurrent)
            {
                curvature.MoveTo(Residual);
                curvatureIsCurrent = true;
            }

            return curvature;
        }
    }

    /// <summary>Takes the penalised features' part of the scores, and refits the rest.</summary>
    public void Update(ReadOnlySpan<double> penalisedScores)
    {
        penalisedScores.CopyTo(Scores);
        basis.AddTo(Scores, 1, Free);
        UpdateResidual();
        IsSettled = step.Length == 0;
        for (var k = 0; k < MostSteps && !IsSettled; k++)
        {
            basis.Correlate(Weighted.Values, step);
            Curvature.SolveFree(step);
            Array.Clear(change);
            basis.AddTo(change, 1, step);
            var reach = Reach();
            IsSettled = loss.IsQuadratic || reach < ShortStep;
            var before = IsSettled || reach < SafeStep ? double.NaN : MeanLoss();
            var length = IsSettled ? 1 : Math.Min(1, 10 / reach);
            Advance(length);
            while (!double.IsNaN(before) && length * reach > SafeStep && !(MeanLoss() <= before))
            {
                Advance(-(length /= 2));
            }
        }

        Loss = MeanLoss();
    }

    // The largest change of a counted row's score. An intercept alone moves every row alike.
    private double Reach() => basis.Columns.Length == 0 ? Penalties.GroupPenalty.Norm(step) : LargestChange();

    private double LargestChange()
    {
        var largest = 0.0;
        for (var k = 0; k < change.Length; k++)
        {
            largest = loss.Weights[k % loss.Rows] > 0 ? Math.Max(largest, Math.Abs(change[k])) : largest;
        }

        return largest;
    }

    private void Advance(double length)
    {
        VectorKernels.Best.AddScaled(Free, length, step);
        VectorKernels.Best.AddScaled(Scores, length, change);
        UpdateResidual();
    }

    private void UpdateResidual()
    {
        loss.Residual(Scores, Residual);
        curvatureIsCurrent = false;
        var weighted = Weighted.Reset(loss.Outputs);
        for (var start = 0; start < Residual.Length; start += loss.Rows)
        {
            VectorKernels.Best.Multiply(loss.Weights, Residual.AsSpan(start), weighted[start..]);
        }
    }

    private double MeanLoss()
    {
        loss.RowLosses(Scores, Residual, rowLosses);
        return VectorKernels.Best.Dot(rowLosses, loss.Weights);
    }
}
