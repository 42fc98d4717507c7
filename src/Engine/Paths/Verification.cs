using GapSafe.Losses;
using GapSafe.Matrices;
using GapSafe.Scans;
using GapSafe.Screening;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>A step's objective and relative gap, from its coefficients alone, and a bound on the rounding error of either.</summary>
internal readonly record struct Recomputed(double Objective, double Gap, double NullObjective, double RoundingError);

/// <summary>Certifies given coefficients, trusting nothing else about them.</summary>
internal sealed class Verification(PathProblem path, Observations observations, CancellationToken cancellation)
{
    private const int FirstQuota = 64;

    private readonly CandidateCheck check = new(path.Iterate);
    private readonly Problem problem = path.Problem;

    /// <summary>For squared loss the targets are taken from the scores before those are rounded, and its response is zero.</summary>
    private readonly LossFunction loss = (path.Problem.Loss.IsQuadratic
        ? observations.Outcomes with { Response = new double[observations.Response.Length] }
        : observations.Outcomes).Weighed(path.Problem.Setting.RowWeights);

    public Recomputed Recompute(PathStep step)
    {
        if (problem.IsRidge && path.Set.Held.Length == 0)
        {
            path.HoldAll(cancellation);
        }

        path.Import(step, cancellation);
        var objective = StoredLoss(step) + path.Iterate.PenaltyTerm(step.Lambda);
        var certificate = Certify(step.Lambda);

        // A gap far below its own rounding error is luck. A fit adds the whole bound, so half of it never faults an honest step.
        var gap = Math.Max(objective - certificate.Dual, certificate.RoundingError / 2) / problem.GapUnit;
        return new(objective, double.IsNaN(gap) ? double.PositiveInfinity : gap, problem.NullObjective, certificate.RoundingError);
    }

    private Certificate Certify(double lambda)
    {
        // A scan can only rescale the dual point. A feature with a bound pays instead, once it is held.
        for (var quota = problem.Setting.Bounds is { AreSigns: false } ? FirstQuota : 0; ; quota *= 2)
        {
            var certificate = check.Certify(lambda, readAll: true);
            if (problem.IsRidge)
            {
                return certificate;
            }

            var level = certificate.SafeSphere.Level;
            var rest = path.ScanRest([new([.. path.Iterate.Prediction.Residual], level, 0, 0)], level, quota, ScanPurpose.Verify, cancellation);
            if (rest.Results[0].DualNorm <= level || rest.Prospects.Length == 0)
            {
                return problem.Certify(path.Iterate, lambda, rest.Results[0].DualNorm, check.Conjugate);
            }

            path.Admit(rest.Prospects, cancellation);
        }
    }

    private bool IsWithinBounds(PathStep step) => problem.Setting.Bounds is not { } bounds
        || step.Coefficients.Index().All(value => bounds[step.Features[value.Index / problem.Outputs]].Clip(value.Item) == value.Item);

    /// <summary>The loss with the stored intercepts and unpenalised coefficients. Infinite if the step uses what the model leaves out.</summary>
    private double StoredLoss(PathStep step)
    {
        var usable = new Dictionary<int, ScaledColumn>(problem.Basis.Ids.Zip(problem.Basis.Columns, KeyValuePair.Create));
        for (var feature = 0; feature < path.Set.Table.Features; feature++)
        {
            usable[path.Set.Id(feature)] = path.Set.Columns[feature];
        }

        var hasIntercept = problem.Setting.Intercept && !loss.CouplesRows;
        if (!step.Features.All(usable.ContainsKey) || !IsWithinBounds(step) || (!hasIntercept && step.Intercepts.Any(value => value != 0)))
        {
            return double.PositiveInfinity;
        }

        var scores = Scores(step, [.. step.Features.Select(id => new ScaledColumn(usable[id].Data, usable[id].Shift, 1))]);
        var residual = new double[scores.Length];
        loss.Residual(scores, residual);
        return loss.Value(scores, residual);
    }

    // No penalty keeps the intercept and the unpenalised coefficients from cancelling, so they are summed in higher precision.
    private double[] Scores(PathStep step, ScaledColumn[] centred)
    {
        var (rows, outputs) = (problem.Rows, problem.Outputs);
        bool[] isFree = [.. step.Features.Select(problem.Basis.Ids.ToHashSet().Contains)];
        double[] penalised = [.. step.Coefficients.Select((value, k) => isFree[k / outputs] ? 0 : value)];
        var scores = new VectorBatch(rows).Combine(centred, penalised, outputs).ToArray();
        for (var output = 0; output < outputs; output++)
        {
            var own = scores.AsSpan(output * rows, rows);
            var sum = new WideVector(rows);
            sum.Add(own, 1);
            sum.Add(observations.Response.AsSpan(output * rows, rows), loss.IsQuadratic ? -1 : 0);
            if (observations.Outcomes.Offsets is { } offsets)
            {
                sum.Add(offsets.AsSpan(output * rows, rows), 1);
            }

            sum.AddConstant(step.Intercepts[output]);
            for (var place = 0; place < centred.Length; place++)
            {
                var coefficient = step.Coefficients[(place * outputs) + output];
                if (isFree[place])
                {
                    sum.AddStored(centred[place], coefficient);
                }

                // A loss that ignores a constant keeps more digits with centred columns.
                sum.AddConstant(centred[place].Shift * ((isFree[place] ? 0 : 1) - (loss.CouplesRows ? 1 : 0)), coefficient);
            }

            sum.RoundTo(own);
        }

        return scores;
    }
}
