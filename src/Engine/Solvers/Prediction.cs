using GapSafe.Kernels;
using GapSafe.Losses;
using GapSafe.Matrices;
using GapSafe.Penalties;

namespace GapSafe.Solvers;

/// <summary>Scores with the free coefficients at their optimum, so that the residual is orthogonal to the intercept and the unpenalised columns.</summary>
/// <remarks>
/// Where a free column separates some rows' classes, the loss has an infimum and no optimum. A ridge term as small as
/// the rounding error then stops the coefficient, at the same place whatever the start, and the certificate pays for it.
/// </remarks>
internal sealed class Prediction(LossFunction loss, FreeBasis basis, double[]? offsets, Workers workers)
{
    private const int MostSteps = 200;

    /// <summary>After a Newton step this short, the next would be below rounding.</summary>
    private const double ShortStep = 1e-8;

    /// <summary>A step that moves no score further than this lowers any of the losses.</summary>
    private const double SafeStep = 0.5;

    /// <summary>After the intercepts move less than this, the residual is amended. Steps so short converge in a few, so its errors cannot build up.</summary>
    private const double SlightShift = 0.01;

    /// <summary>The longest first step. The limit doubles each time that a step cut to it succeeds.</summary>
    private const double FirstLimit = 10;

    /// <summary>Beyond this, a residual's sum has too few digits of the means to tell a shift.</summary>
    private const double FarShift = 30;

    /// <summary>A direction with less curvature than this many rounding errors needs the ridge term.</summary>
    private const double Flat = 64;

    /// <summary>Where curvature is slight, rounding keeps steps long. One that gains this share of a rounding error is the last.</summary>
    private const double LeastGain = 1e-3;

    /// <summary>A ridge term that moves the coefficients less than this is not needed.</summary>
    private const double LeastPull = 1e-6;

    /// <summary>A ridge term that moves them more than this is holding back a real gain, however far they have come.</summary>
    private const double MostPull = 300;

    private readonly double rounding = RoundingBound.OfSum(loss.Rows) * loss.Scale;
    private readonly double[] gradient = new double[basis.Count * loss.Outputs];
    private readonly double[] step = new double[basis.Count * loss.Outputs];
    private readonly double[] change = new double[loss.IsQuadratic ? 0 : loss.Response.Length];
    private readonly Curvature curvature = new(loss, basis);
    private bool curvatureIsCurrent;
    private double ridge;

    /// <summary>The loss, as it stands at these scores.</summary>
    public LossFunction Function => loss;

    public double[] Free { get; } = new double[basis.Count * loss.Outputs];

    public double[] Scores { get; } = new double[loss.Response.Length];

    public double[] Residual { get; } = new double[loss.Response.Length];

    /// <summary>The residual times the row weights: its product with a column is that column's correlation.</summary>
    public VectorBatch Weighted { get; } = new(loss.Rows, workers);

    public double Loss { get; private set; }

    /// <summary>False if the free coefficients did not reach their optimum. The residual then proves nothing.</summary>
    public bool IsSettled { get; private set; }

    /// <summary>The norm of the free coefficients' gradient that the ridge term leaves; 0 without one.</summary>
    public double Leftover { get; private set; }

    /// <summary>The direction in which the free coefficients would run off without the ridge term; empty if they would not.</summary>
    public ReadOnlySpan<double> RunOff => ridge > 0 ? step : default;

    public Curvature Curvature
    {
        get
        {
            if (!curvatureIsCurrent)
            {
                curvature.MoveTo(Residual, ridge);
                curvatureIsCurrent = true;
            }

            return curvature;
        }
    }

    /// <summary>Whether only an intercept is free, and the loss knows its best value.</summary>
    private bool HasFormula => basis.Columns.Length == 0 && loss.BestShift(0) is not null;

    /// <summary>Takes the penalised features' part of the scores, and refits the rest.</summary>
    public void Update(ReadOnlySpan<double> penalisedScores)
    {
        Start(penalisedScores);
        UpdateResidual();
        IsSettled = !curvature.HasFree || (loss.IsQuadratic ? Project() : HasFormula ? Shift() : Descend());
        Leftover = ridge * GroupPenalty.Norm(Free);
        if (ridge > 0)
        {
            ReviewRidge();
        }

        Loss = MeanLoss();
    }

    /// <summary>The dual objective at a multiple of the residual, without the penalty's part.</summary>
    public double Dual(double scale) =>
        loss.Dual(Residual, scale) - (offsets is null ? 0 : scale * VectorKernels.Best.Dot(Weighted.Values, offsets));

    /// <summary>Moves the weighted residual alone to other scores, on the loss's quadratic model. Until the next update it can only steer.</summary>
    public void Linearise(ReadOnlySpan<double> penalisedScores)
    {
        Compose(penalisedScores, change);
        VectorKernels.Best.AddScaled(change, -1, Scores);
        Curvature.Apply(change);
        VectorKernels.Best.AddScaled(Weighted.Reset(loss.Outputs), -1, change);
    }

    // After a small move, the last curvature tells how the free coefficients follow, which saves most of their Newton steps.
    private void Start(ReadOnlySpan<double> penalisedScores)
    {
        var follows = IsSettled && !loss.IsQuadratic && curvature.HasFree && !HasFormula;
        if (follows)
        {
            Scores.CopyTo(change, 0);
        }

        Compose(penalisedScores, Scores);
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

    private void Compose(ReadOnlySpan<double> penalisedScores, Span<double> scores)
    {
        penalisedScores.CopyTo(scores);
        basis.AddTo(scores, 1, Free);
        if (offsets is not null)
        {
            VectorKernels.Best.AddScaled(scores, 1, offsets);
        }
    }

    private bool Project()
    {
        basis.Correlate(Weighted.Values, step);
        Advance(1);
        return true;
    }

    /// <summary>Moves the intercept by the loss's formula. A long move has lost digits, and is made again from where it ends.</summary>
    private bool Shift()
    {
        for (var k = 0; k < MostSteps; k++)
        {
            var shift = loss.BestShift(VectorKernels.Best.Dot(Residual, loss.Weights))!.Value;
            step[0] = Math.Clamp(double.IsNaN(shift) ? FarShift : shift, -FarShift, FarShift) / basis[0][0];
            if (Math.Abs(shift) < SafeStep)
            {
                ShiftIntercepts();
                return true;
            }

            Advance(1);
        }

        return false;
    }

    /// <summary>Newton's method. Says whether it finished.</summary>
    private bool Descend()
    {
        var limit = FirstLimit;
        for (var k = 0; k < MostSteps; k++)
        {
            var gain = FindStep();
            if (ridge == 0 && gain < Flat * rounding * GroupPenalty.Squares(step))
            {
                ridge = rounding;
                curvatureIsCurrent = false;
                gain = FindStep();
            }

            var reach = Reach();
            if (!double.IsFinite(reach))
            {
                return false;
            }

            if (reach >= SafeStep)
            {
                limit = Search(Math.Min(1, limit / reach), reach) && reach > limit ? 2 * limit : limit;
                continue;
            }

            if (basis.Columns.Length == 0 && reach < SlightShift && ridge == 0)
            {
                ShiftIntercepts();
            }
            else
            {
                Advance(1);
            }

            if (reach < ShortStep || gain < LeastGain * rounding)
            {
                // The curvature only steers, and so slight a step leaves it as good as it was.
                curvatureIsCurrent = true;
                return true;
            }
        }

        return false;
    }

    /// <summary>Finds the Newton step, and returns its product with the gradient.</summary>
    private double FindStep()
    {
        basis.Correlate(Weighted.Values, gradient);
        VectorKernels.Best.AddScaled(gradient, -ridge, Free);
        gradient.CopyTo(step, 0);
        Curvature.SolveFree(step);
        return VectorKernels.Best.Dot(gradient, step);
    }

    /// <summary>Takes a long step, halved until it gains or is safe. Says whether the first length did.</summary>
    private bool Search(double first, double reach)
    {
        var ceiling = RidgedLoss() * (1 + RoundingBound.Epsilon);
        var length = first;
        Advance(length);
        while (length * reach > SafeStep && !(RidgedLoss() <= ceiling))
        {
            length /= 2;
            Advance(-length);
        }

        return length == first;
    }

    // The pull is the Newton step that would follow if the ridge term were lifted.
    private void ReviewRidge()
    {
        Array.Clear(step);
        VectorKernels.Best.AddScaled(step, ridge, Free);
        Curvature.SolveFree(step);
        var pull = GroupPenalty.Norm(step);

        // On an exponential tail it is one unit of score, or a thirtieth of the way so far. More means a slope that may hide any gain.
        IsSettled &= pull <= Math.Clamp(GroupPenalty.Norm(Free) / 4, 1, MostPull);
        ridge = pull < LeastPull ? 0 : ridge;
    }

    // The largest change of a counted row's score. An intercept alone moves every row alike.
    private double Reach() => basis.Columns.Length == 0 ? GroupPenalty.Norm(step) : LargestChange();

    private double LargestChange()
    {
        Array.Clear(change);
        basis.AddTo(change, 1, step);
        var weights = loss.Weights;
        var largest = 0.0;
        for (var start = 0; start < change.Length; start += weights.Length)
        {
            for (var row = 0; row < weights.Length; row++)
            {
                var size = Math.Abs(change[start + row]);
                if (!(size <= largest) && weights[row] > 0)
                {
                    largest = size;
                }
            }
        }

        return largest;
    }

    private void Advance(double length)
    {
        VectorKernels.Best.AddScaled(Free, length, step);
        if (loss.IsQuadratic || basis.Columns.Length == 0)
        {
            basis.AddTo(Scores, length, step);
        }
        else
        {
            VectorKernels.Best.AddScaled(Scores, length, change);
        }

        UpdateResidual();
    }

    private void ShiftIntercepts()
    {
        var constant = basis[0][0];
        VectorKernels.Best.AddScaled(Free, 1, step);
        basis.AddTo(Scores, 1, step);
        loss.FollowShift(Scores, step.Map(value => value * constant), Residual);
        Weigh();
    }

    private void UpdateResidual()
    {
        loss.Residual(Scores, Residual);
        Weigh();
    }

    private void Weigh()
    {
        curvatureIsCurrent = false;
        VectorKernels.Best.MultiplyEach(loss.Weights, Residual, Weighted.Reset(loss.Outputs));
    }

    private double RidgedLoss() => MeanLoss() + (ridge * GroupPenalty.Squares(Free) / 2);

    private double MeanLoss() => loss.Value(Scores, Residual);
}
