using GapSafe.Kernels;
using GapSafe.Losses;
using GapSafe.Penalties;
using GapSafe.Scans;
using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>What stays the same along one path: the loss on its rows, the mix of penalties, and the null model.</summary>
internal sealed class Problem
{
    /// <summary>Taken out of the intercept: a value for each output. For squared loss, also the null model's fit in the basis.</summary>
    private readonly double[] origins;
    private readonly double[] removed;

    /// <summary>The offsets plus the origin; null if there are neither.</summary>
    private readonly double[]? offsets;
    private readonly RoundingBound rounding;
    private readonly Finding? wildColumn;

    /// <summary>Whether the null model's refit finished. Every gap is measured against its objective.</summary>
    private readonly bool hasNullModel;

    public Problem(Outcomes outcomes, double alpha, ScanSetting setting, IReadOnlyList<FetchedGroup> unpenalised)
    {
        Alpha = alpha;
        Setting = setting;
        Loss = (outcomes with { Response = (double[])outcomes.Response.Clone() }).Weighed(setting.RowWeights, setting.Workers);
        Basis = new FreeBasis(setting, unpenalised);
        var flat = Loss.CouplesRows && Basis.Count > 1 ? FlatColumns.Of(Basis, Loss) : [];
        Basis = flat.Length == 0 ? Basis : new FreeBasis(setting, unpenalised, flat);
        origins = Loss.IsQuadratic && setting.Intercept ? MoveResponseToOrigin() : new double[Outputs];
        offsets = outcomes.Offsets;
        if (setting.Intercept && !Loss.IsQuadratic && Outputs == 1 && Loss.Origin(offsets ?? new double[Rows]) is not 0 and var origin)
        {
            (origins[0], offsets) = (origin, (offsets ?? new double[Rows]).Map(offset => offset + origin));
        }

        var nullModel = new Prediction(Loss, Basis, offsets, setting.Workers);
        nullModel.Update(new double[Loss.Response.Length]);
        NullObjective = nullModel.Loss;
        var separation = Loss.IsQuadratic || Basis.Ids.Length == 0 ? null : new Separation(Basis, nullModel, outcomes.Family.Target);
        wildColumn = separation?.WildColumn();
        hasNullModel = IsRefitted(nullModel);
        Findings = Basis.Ids.Length == 0 ? [] : Examine(flat, separation);
        removed = Loss.IsQuadratic ? nullModel.Free : new double[nullModel.Free.Length];
        var noise = Loss.IsQuadratic ? 1e-28 * setting.MeanSquare(outcomes.Response) : RoundingBound.OfCancelled(Loss);
        var ignored = 0.0;
        if (Loss.IsQuadratic)
        {
            // Fitting the null model's residual keeps the gap's digits when the free part explains nearly all of the target.
            nullModel.Residual.CopyTo(Loss.Response, 0);
        }

        if (NullObjective <= noise && (Loss.IsQuadratic || noise > 0))
        {
            Loss.Response.AsSpan(0, Loss.IsQuadratic ? Loss.Response.Length : 0).Clear();
            ignored = Loss.IsQuadratic ? NullObjective : 2 * noise;
            NullObjective = 0;
        }

        var offsetSize = offsets is null ? 0 : Math.Sqrt(setting.MeanSquare(offsets));
        rounding = new RoundingBound(this, removed, GroupPenalty.Norm(origins), offsetSize, ignored);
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

    /// <summary>Whether the penalty has no norm, and so no kink.</summary>
    public bool IsRidge => Alpha == 0;

    public Prediction CreatePrediction() => new(Loss.Fork(), Basis, offsets, Setting.Workers);

    /// <summary>The intercept, then the coefficients of the scaled unpenalised columns, for each output.</summary>
    public double[] ExpandFree(ReadOnlySpan<double> free)
    {
        var whole = free.ToArray();
        VectorKernels.Best.AddScaled(whole, 1, removed);
        var expanded = Basis.Expand(whole, Outputs);
        VectorKernels.Best.AddScaled(expanded, 1, origins);
        return expanded;
    }

    /// <summary>Certifies an iterate, given the dual norm of its correlations and what they cost besides.</summary>
    /// <remarks>The gap covers the features that those cover.</remarks>
    public Certificate Certify(Iterate iterate, double lambda, double dualNorm, PenaltyConjugate conjugate)
    {
        var level = Math.Max(dualNorm, lambda * Alpha);
        var scale = IsRidge ? 1 : lambda * Alpha / level;
        var primal = iterate.Objective(lambda);
        var dual = iterate.Dual(lambda, scale);
        var error = rounding.Of(iterate, lambda, scale, dual, conjugate.Sensitivity, out var obstacle);
        dual -= conjugate.At(scale);
        var isRefitted = hasNullModel && IsRefitted(iterate.Prediction);
        if (!isRefitted || !(dual - primal <= error))
        {
            // Nothing is proved. Both dual objectives lie within a few times the primal of zero, so this radius still holds.
            obstacle = isRefitted ? new(FindingKind.NegativeGap) : wildColumn ?? new(FindingKind.UnfinishedRefit);
            error += 4 * Math.Max(primal, GapUnit);
        }

        // A gap that rounds to zero would give a radius of zero, and discard active features.
        var gap = Math.Max(primal - dual, 0) + error;
        var concavity = Loss.Concavity(iterate.Prediction.Residual, scale, gap);
        var sphere = new Sphere(level, Math.Sqrt(2 * gap / concavity) / scale, concavity * lambda * (1 - Alpha));
        return new(primal, dual, error, sphere)
        {
            Penalty = iterate.PenaltyTerm(lambda),
            Sensitivity = conjugate.Sensitivity,
            Obstacle = obstacle,
        };
    }

    private bool IsRefitted(Prediction prediction) => prediction.IsSettled && (wildColumn is null || prediction.Leftover == 0);

    private Finding[] Examine(int[] flat, Separation? separation)
    {
        var findings = new List<Finding>();
        foreach (var id in Basis.LeftOut)
        {
            findings.Add(new(FindingKind.Dependent, id));
        }

        foreach (var id in flat)
        {
            findings.Add(new(FindingKind.Flat, id));
        }

        findings.AddRange(separation?.Findings(hasNullModel) ?? []);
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
