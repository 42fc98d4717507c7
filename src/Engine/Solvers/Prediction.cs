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
        Start(penalisedScores);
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

            // The curvature only steers, and so short a step leaves it as good as it was.
            curvatureIsCurrent = IsSettled;
        }

        Loss = MeanLoss();
    }

    // After a small move, the last curvature tells how the free coefficients follow, which saves most of their Newton steps.
    private void Start(ReadOnlySpan<double> penalisedScores)
    {
        var follows = IsSettled && !loss.IsQuadratic && step.Length > 0;
        if (follows)
        {
            Scores.CopyTo(change, 0);
        }

        penalisedScores.CopyTo(Scores);
        basis.AddTo(Scores, 1, Free);
        if (follows)
        {
            VectorKernels.Best.AddScaled(change, -1, Scores);
            if (VectorKernels.Best.Dot(change, change) < SafeStep * SafeStep * change.Length)
            {
                var shift = Curvature.Absorb(change);
                VectorKernels.Best.AddScaled(Free, 1, shift);
                basis.AddTo(Scores, 1, shift);
            }
        }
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
        VectorKernels.Best.MultiplyEach(loss.Weights, Residual, Weighted.Reset(loss.Outputs));
    }

    private double MeanLoss()
    {
        loss.RowLosses(Scores, Residual, rowLosses);
        return VectorKernels.Best.Dot(rowLosses, loss.Weights);
    }
}
