using GapSafe.Kernels;
using GapSafe.Losses;
using GapSafe.Matrices;
using GapSafe.Scans;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>A step's objective and relative gap, from its coefficients alone, and a bound on the rounding error of either.</summary>
internal readonly record struct Recomputed(double Objective, double Gap, double NullObjective, double RoundingError);

/// <summary>Certifies given coefficients, trusting nothing else about them.</summary>
internal sealed class Verification(PathProblem path, Observations observations, CancellationToken cancellation)
{
    private readonly CandidateCheck check = new(path.Iterate);
    private readonly Problem problem = path.Problem;

    /// <summary>For squared loss the targets are taken from the scores before those are rounded, and its response is zero.</summary>
    private readonly LossFunction loss = LossFunction.Of(
        observations.Loss,
        path.Problem.Loss.IsQuadratic ? new double[observations.Response.Length] : observations.Response,
        path.Problem.Setting.RowWeights);

    public Recomputed Recompute(PathStep step)
    {
        path.Import(step, cancellation);
        var objective = StoredLoss(step) + path.Iterate.PenaltyTerm(step.Lambda);
        var level = check.Certify(step.Lambda, readAll: true).SafeSphere.Level;
        var probe = new Probe([.. path.Iterate.Prediction.Residual], level, 0, 0);
        var rest = path.ScanRest([probe], level, 0, ScanPurpose.Verify, cancellation);
        var certificate = problem.Certify(path.Iterate, step.Lambda, rest.Results[0].DualNorm);

        // A gap far below its own rounding error is luck. A fit adds the whole bound, so half of it never faults an honest step.
        var gap = Math.Max(objective - certificate.Dual, certificate.RoundingError / 2) / problem.GapUnit;
        return new(objective, double.IsNaN(gap) ? double.PositiveInfinity : gap, problem.NullObjective, certificate.RoundingError);
    }

    /// <summary>The loss with the stored intercepts and unpenalised coefficients. Infinite if the step uses what the model leaves out.</summary>
    private double StoredLoss(PathStep step)
    {
        var usable = new Dictionary<int, ScaledColumn>(problem.Basis.Ids.Zip(problem.Basis.Columns, KeyValuePair.Create));
        for (var feature = 0; feature < path.Set.Table.Features; feature++)
        {
            usable[path.Set.Id(feature)] = path.Set.Columns[feature];
        }

        if (!step.Features.All(usable.ContainsKey) || (!problem.Setting.Intercept && step.Intercepts.Any(value => value != 0)))
        {
            return double.PositiveInfinity;
        }

        var scores = Scores(step, [.. step.Features.Select(id => new ScaledColumn(usable[id].Data, usable[id].Shift, 1))]);
        var residual = new double[scores.Length];
        var losses = new double[loss.Rows];
        loss.Residual(scores, residual);
        loss.RowLosses(scores, residual, losses);
        return VectorKernels.Best.Dot(losses, loss.Weights);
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
            sum.AddConstant(step.Intercepts[output]);
            for (var place = 0; place < centred.Length; place++)
            {
                var coefficient = step.Coefficients[(place * outputs) + output];
                if (isFree[place])
                {
                    sum.AddStored(centred[place], coefficient);
                }
                else
                {
                    sum.AddConstant(centred[place].Shift, coefficient);
                }
            }

            sum.RoundTo(own);
        }

        return scores;
    }
}
