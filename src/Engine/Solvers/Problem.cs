using GapSafe.Kernels;
using GapSafe.Losses;
using GapSafe.Penalties;
using GapSafe.Scans;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>What stays the same along one path: the loss on its rows, the mix of penalties, and the null model.</summary>
internal sealed class Problem
{
    /// <summary>What a squared loss took out of its response: a value for each output, then the null model's fit in the basis.</summary>
    private readonly double[] origins;
    private readonly double[] removed;
    private readonly RoundingBound rounding;
    private readonly Finding? wildColumn;

    /// <summary>Whether the null model's refit finished. Every gap is measured against its objective.</summary>
    private readonly bool hasNullModel;

    public Problem(Loss loss, double[] response, double alpha, ScanSetting setting, IReadOnlyList<FetchedGroup> unpenalised)
    {
        Alpha = alpha;
        Setting = setting;
        Basis = new FreeBasis(setting, unpenalised);
        Loss = LossFunction.Of(loss, (double[])response.Clone(), setting.RowWeights, setting.Workers);
        origins = Loss.IsQuadratic && setting.Intercept ? MoveResponseToOrigin() : new double[Outputs];
        var nullModel = new Prediction(Loss, Basis, setting.Workers);
        nullModel.Update(new double[response.Length]);
        NullObjective = nullModel.Loss;
        var separation = Loss.IsQuadratic || Basis.Ids.Length == 0 ? null : new Separation(Basis, nullModel, setting.RowWeights);
        wildColumn = separation?.WildColumn();
        hasNullModel = IsRefitted(nullModel);
        Findings = Basis.Ids.Length == 0 ? [] : Examine(nullModel, separation);
        removed = Loss.IsQuadratic ? nullModel.Free : new double[nullModel.Free.Length];
        var ignored = 0.0;
        if (Loss.IsQuadratic)
        {
            // Fitting the null model's residual keeps the gap's digits when the free part explains nearly all of the target.
            nullModel.Residual.CopyTo(Loss.Response, 0);
            if (NullObjective <= 1e-28 * MeanSquare(response))
            {
                Array.Clear(Loss.Response);
                ignored = NullObjective;
                NullObjective = 0;
            }
        }

        rounding = new RoundingBound(this, removed, GroupPenalty.Norm(origins), ignored);
    }

    public ScanSetting Setting { get; }

    /// <summary>For squared loss, its response is the null model's residual.</summary>
    public LossFunction Loss { get; }

    public FreeBasis Basis { get; }

    public double Alpha { get; }

    public int Rows => Loss.Rows;

    public int Outputs => Setting.Outputs;

    public double NullObjective { get; }

    /// <summary>What gaps are measured against.</summary>
    public double GapUnit => NullObjective > 0 ? NullObjective : 1;

    /// <summary>What the null model showed of the unpenalised columns.</summary>
    public Finding[] Findings { get; }

    /// <summary>The weighted mean square of consecutive vectors, summed over them.</summary>
    public double MeanSquare(ReadOnlySpan<double> values)
    {
        var sum = 0.0;
        for (var start = 0; start < values.Length; start += Rows)
        {
            sum += VectorKernels.Best.Moments(values.Slice(start, Rows), Setting.RowWeights).Squares;
        }

        return sum;
    }

    /// <summary>The intercept, then the coefficients of the scaled unpenalised columns, for each output.</summary>
    public double[] ExpandFree(ReadOnlySpan<double> free)
    {
        var whole = free.ToArray();
        VectorKernels.Best.AddScaled(whole, 1, removed);
        var expanded = Basis.Expand(whole, Outputs);
        VectorKernels.Best.AddScaled(expanded, 1, origins);
        return expanded;
    }

    /// <summary>The dual objective at a multiple of an iterate's residual.</summary>
    public double Dual(Iterate iterate, double lambda, double scale) =>
        Loss.Dual(iterate.Prediction.Residual, scale) - (scale * scale * iterate.RidgeTerm(lambda));

    /// <summary>Certifies an iterate, given the dual norm of its correlations. The gap covers the features that the dual norm covers.</summary>
    public Certificate Certify(Iterate iterate, double lambda, double dualNorm)
    {
        var level = Math.Max(dualNorm, lambda * Alpha);
        var scale = lambda * Alpha / level;
        var primal = iterate.Objective(lambda);
        var dual = Dual(iterate, lambda, scale);
        var error = rounding.Of(iterate, lambda, scale, dual, out var obstacle);
        var isRefitted = hasNullModel && IsRefitted(iterate.Prediction);
        if (!isRefitted || dual - primal > error)
        {
            // Nothing is proved. The residual and the best dual point both lie within √(2 primal / γ) of zero, so this radius still holds.
            obstacle = isRefitted ? new(FindingKind.NegativeGap) : wildColumn ?? new(FindingKind.UnfinishedRefit);
            error += 4 * Math.Max(primal, GapUnit);
        }

        // A gap that rounds to zero would give a radius of zero, and discard active features.
        var radius = Math.Sqrt(2 * (Math.Max(primal - dual, 0) + error) / Loss.Concavity);
        var sphere = new Sphere(level, radius / scale, Loss.Concavity * lambda * (1 - Alpha));
        return new(primal, dual, error, sphere) { Penalty = iterate.PenaltyTerm(lambda), Obstacle = obstacle };
    }

    private bool IsRefitted(Prediction prediction) => prediction.IsSettled && (wildColumn is null || prediction.Leftover == 0);

    private Finding[] Examine(Prediction nullModel, Separation? separation)
    {
        var findings = new List<Finding>();
        foreach (var id in Basis.LeftOut)
        {
            findings.Add(new(FindingKind.Dependent, id));
        }

        if (separation is not null && separation.IsComplete())
        {
            findings.AddRange(separation.ColumnsOf(nullModel.Free, FindingKind.Separates));
        }
        else if (separation is not null && hasNullModel && !nullModel.RunOff.IsEmpty)
        {
            findings.AddRange(separation.ColumnsOf(nullModel.RunOff, FindingKind.RunsOff));
        }

        return [.. findings];
    }

    // Measured from one of its own values, a constant target is exactly 0.
    private double[] MoveResponseToOrigin()
    {
        var first = Array.FindIndex(Setting.RowWeights, weight => weight > 0);
        var firstValues = new double[Outputs];
        for (var output = 0; output < Outputs; output++)
        {
            var values = Loss.Response.AsSpan(output * Rows, Rows);
            firstValues[output] = values[first];
            foreach (ref var value in values)
            {
                value -= firstValues[output];
            }
        }

        return firstValues;
    }
}
