using GapSafe.Kernels;
using GapSafe.Losses;
using GapSafe.Matrices;
using GapSafe.Scans;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>A step's objective and relative gap, from its coefficients alone.</summary>
internal readonly record struct Recomputed(double Objective, double Gap, double NullObjective);

/// <summary>Certifies given coefficients, trusting nothing else about them.</summary>
internal sealed class Verification(PathProblem path, LossFunction loss, CancellationToken cancellation)
{
    private readonly CandidateCheck check = new(path.Iterate);

    public Recomputed Recompute(PathStep step)
    {
        var problem = path.Problem;
        path.Import(step, cancellation);
        var objective = StoredLoss(step) + path.Iterate.PenaltyTerm(step.Lambda);
        var sphere = check.Certify(step.Lambda, readAll: true).SafeSphere;
        var rest = path.ScanRest([new Probe([.. path.Iterate.Prediction.Residual], sphere.Level, 0, 0)], sphere.Level, 0, cancellation);
        var gap = Math.Max(objective - problem.Certify(path.Iterate, step.Lambda, rest.Results[0].DualNorm).Dual, 0) / problem.GapUnit;
        return new(objective, double.IsNaN(gap) ? double.PositiveInfinity : gap, problem.NullObjective);
    }

    /// <summary>The loss with the stored intercepts and unpenalised coefficients. Infinite if the step uses what the model leaves out.</summary>
    private double StoredLoss(PathStep step)
    {
        var usable = new Dictionary<int, ScaledColumn>(path.Problem.Basis.Ids.Zip(path.Problem.Basis.Columns, KeyValuePair.Create));
        for (var feature = 0; feature < path.Set.Table.Features; feature++)
        {
            usable[path.Set.Id(feature)] = path.Set.Columns[feature];
        }

        if (!step.Features.All(usable.ContainsKey) || (!path.Problem.Setting.Intercept && step.Intercepts.Any(value => value != 0)))
        {
            return double.PositiveInfinity;
        }

        var columns = step.Features.Select(id => new ScaledColumn(usable[id].Data, usable[id].Shift, 1)).ToArray();
        var scores = LinearScores.Of(step, columns, loss.Rows);
        var (residual, losses) = (new double[scores.Length], new double[loss.Rows]);
        loss.Residual(scores, residual);
        loss.RowLosses(scores, residual, losses);
        return VectorKernels.Best.Dot(losses, loss.Weights);
    }
}
