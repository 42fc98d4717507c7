using GapSafe.Scans;
using GapSafe.Solvers;
using GapSafe.Solvers.Descent;
using GapSafe.Solvers.Newton;

namespace GapSafe.Paths;

/// <summary>Follows a λ grid: solves several steps on the candidates, proves them in one scan, and redoes those that fail with more candidates.</summary>
internal sealed class PathSolver
{
    /// <summary>The most steps that one scan proves.</summary>
    private const int Batch = ScanRequest.MostProbes;

    /// <summary>Steps further apart than this ratio get hidden steps between them, since each start must be near its solution.</summary>
    private const double WidestStep = 0.7;

    /// <summary>A batch spans at most this ratio, beyond which the candidates are a poor guess.</summary>
    private const double WidestBatch = 0.55;

    private readonly PathProblem path;
    private readonly CandidateCheck check;
    private readonly IRestrictedSolver solver;
    private readonly CandidateReserve reserve;
    private readonly bool followsPath;
    private readonly double gap;
    private readonly CancellationToken cancellation;
    private readonly Snapshot nullModel;
    private double? lambdaMax;
    private int shortfall = 1;
    private bool lastScanFailed;

    public PathSolver(PathProblem path, FitOptions options, CancellationToken cancellation)
    {
        (this.path, this.cancellation, gap) = (path, cancellation, options.Tolerance * path.Problem.GapUnit);
        (check, nullModel, followsPath) = (new CandidateCheck(path.Iterate), path.Iterate.Save(), options.Method.Solver == SolverKind.Auto);
        solver = followsPath ? new NewtonSolver(path.Iterate, check) : new DescentSolver(path.Iterate, options.Method, options.Observer);
        reserve = CandidateReserve.For(path);
    }

    /// <summary>The smallest λ at which every penalised coefficient is zero. Ask before solving.</summary>
    public double LambdaMax => lambdaMax ??= ScanNullModel();

    private int Quota => (int)Math.Min(1_000_000, shortfall * reserve.Quota(path.Summary.Groups, path.Iterate.SupportGroups.Length));

    /// <summary>The proved solution at each λ, starting from the null model or from a stored step above them.</summary>
    public IEnumerable<Solution> Solve(double[] grid, PathStep? start)
    {
        var (lambdas, isShown) = Refine(grid, start?.Lambda ?? LambdaMax);
        if (!followsPath && path.Scan.Resident is { } part)
        {
            // The papers' solvers start from every feature, and leave it to their rule to drop them.
            path.Set.Revise([], [.. Enumerable.Range(0, part.Matrix.Columns)], path.Scan, cancellation);
        }

        if (start is not null)
        {
            path.Import(start, cancellation);
        }

        // A hidden step or the start stands before the first λ, so that every step has one to start from.
        var solutions = new Solution?[lambdas.Length];
        solutions[0] = new(lambdas[0], start is null ? nullModel : path.Iterate.Save(), [], default, default) { IsProved = true };
        for (var next = 1; next < lambdas.Length;)
        {
            var batch = SolveBatch(lambdas, solutions, next);
            if (!followsPath || Audit(batch, solutions))
            {
                Prove(batch, lambdas, solutions);
            }

            for (; next < lambdas.Length && solutions[next] is { IsProved: true } proved; next++)
            {
                if (next >= 2)
                {
                    // Only the last two are needed, for the next start.
                    solutions[next - 2] = null;
                }

                if (isShown[next])
                {
                    yield return proved;
                }
            }
        }
    }

    private (double[] Lambdas, bool[] IsShown) Refine(double[] grid, double top)
    {
        var (lambdas, isShown) = (new SpanList<double>(), new SpanList<bool>());
        lambdas.Add(top);
        isShown.Add(false);
        foreach (var lambda in grid)
        {
            var from = Math.Min(lambdas[lambdas.Count - 1], top);
            var parts = followsPath && lambda < from ? (int)Math.Min(Math.Ceiling(Math.Log(lambda / from) / Math.Log(WidestStep)), 100) : 1;
            for (var part = 1; part <= parts; part++)
            {
                lambdas.Add(part == parts ? lambda : from * Math.Pow(lambda / from, (double)part / parts));
                isShown.Add(part == parts);
            }
        }

        return (lambdas.ToArray(), isShown.ToArray());
    }

    private double ScanNullModel()
    {
        var residual = path.Iterate.Prediction.Residual;
        var reply = path.ScanRest([new Probe([.. residual], 0, 0, 0)], 0, Quota, cancellation);
        Admit(reply);
        var largestNorm = 0.0;
        for (var feature = 0; feature < path.Set.Table.Features; feature++)
        {
            largestNorm = Math.Max(largestNorm, path.Set.Table.Norm(feature) / Math.Max(path.Set.Table.Factor(feature), 1));
        }

        // Columns that the unpenalised ones explain leave only rounding error.
        var dualNorm = reply.Results[0].DualNorm;
        return dualNorm > 1e-15 * largestNorm * Math.Sqrt(path.Problem.MeanSquare(residual)) ? dualNorm / path.Problem.Alpha : 0;
    }

    private SpanList<int> SolveBatch(double[] lambdas, Solution?[] solutions, int first)
    {
        var (batch, iterate) = (new SpanList<int>(), path.Iterate);
        for (var step = first; step < lambdas.Length && batch.Count < Batch && (step == first || lambdas[step] >= WidestBatch * lambdas[first]); step++)
        {
            var earlier = solutions[step];
            if (earlier is { IsProved: true })
            {
                continue;
            }

            batch.Add(step);
            if (earlier is { IsAudited: true })
            {
                continue;
            }

            iterate.Load((earlier ?? solutions[step - 1]!).Point);
            if (earlier is null && step >= 2 && followsPath)
            {
                Extrapolation.Apply(iterate, solutions[step - 2]!, solutions[step - 1]!, lambdas[step]);
            }

            iterate.Refresh();
            var (certificate, effort) = solver.Solve(lambdas[step], gap, cancellation);
            var spent = earlier?.Effort ?? default;
            effort = effort with { Epochs = effort.Epochs + spent.Epochs, NewtonSteps = effort.NewtonSteps + spent.NewtonSteps };
            solutions[step] = new(lambdas[step], iterate.Save(), [.. iterate.Prediction.Residual], certificate, effort) { Read = check.LastRead };
        }

        return batch;
    }

    private bool Audit(SpanList<int> batch, Solution?[] solutions)
    {
        var (steps, claims) = (new SpanList<int>(), new SpanList<Claim>());
        foreach (var step in batch)
        {
            if (solutions[step] is { IsAudited: false } solution)
            {
                steps.Add(step);
                claims.Add(new(solution.Residual, solution.Certificate.SafeSphere, solution.Read, solution.Point, solution.Lambda));
            }
        }

        var (results, passed) = (check.Audit(claims.Span), true);
        for (var k = 0; k < results.Length; k++)
        {
            var solution = solutions[steps[k]]!;
            var effort = solution.Effort with { ActiveFeatures = results[k].ActiveFeatures, ActiveGroups = results[k].ActiveGroups };
            solutions[steps[k]] = solution with { IsAudited = results[k].DualNorm <= claims[k].Sphere.Level, Effort = effort };
            passed &= solutions[steps[k]]!.IsAudited;
        }

        return passed;
    }

    private void Prove(SpanList<int> batch, double[] lambdas, Solution?[] solutions)
    {
        var probes = new Probe[batch.Count];
        for (var k = 0; k < probes.Length; k++)
        {
            var sphere = solutions[batch[k]]!.Certificate.SafeSphere;
            probes[k] = new(solutions[batch[k]]!.Residual, sphere.Level, sphere.Radius, sphere.Ridge);
        }

        var last = batch[batch.Count - 1];
        var nextLevel = path.Problem.Alpha * Math.Max(lambdas[Math.Min(last + Batch, lambdas.Length - 1)], WidestBatch * lambdas[last]);

        // The scan rates them afresh, against all other groups. Never after a failure, or the same groups could fail for ever.
        path.Set.Revise(followsPath && !lastScanFailed ? Unpromising(solutions) : [], [], path.Scan, cancellation);
        var reply = path.Set.Held.Length == path.Summary.Groups
            ? new ScanReply(new ProbeResult[probes.Length], [])
            : path.ScanRest(probes, nextLevel, Quota, cancellation);
        var failures = 0;
        for (var k = 0; k < probes.Length; k++)
        {
            var (solution, result) = (solutions[batch[k]]!, reply.Results[k]);
            var effort = solution.Effort;
            failures += result.DualNorm <= probes[k].Level ? 0 : 1;
            solutions[batch[k]] = solution with
            {
                IsAudited = false,
                IsProved = result.DualNorm <= probes[k].Level,
                Effort = effort with { ActiveFeatures = effort.ActiveFeatures + result.ActiveFeatures, ActiveGroups = effort.ActiveGroups + result.ActiveGroups },
            };
        }

        if (failures > 0 && reply.Prospects.Length == 0)
        {
            throw new InvalidOperationException("A scan found a violation, and named no group for it.");
        }

        shortfall = failures > 0 && reply.Prospects.Length >= Quota && failures > batch.Count / 2 ? Math.Min(2 * shortfall, 1 << 10) : Math.Max(shortfall / 2, 1);
        lastScanFailed = failures > 0;
        Admit(reply);
    }

    /// <summary>The held groups that are far from entering, and in no solution that a later step may start from.</summary>
    private int[] Unpromising(Solution?[] solutions)
    {
        var (leaving, table) = (new SpanList<int>(), path.Set.Table);
        var inUse = new bool[table.Features];
        foreach (var solution in solutions)
        {
            foreach (var feature in solution?.Point.Features ?? [])
            {
                inUse[feature] = true;
            }
        }

        foreach (var group in path.Set.Held.Length < path.Summary.Groups ? path.Set.Held : [])
        {
            if (check.Ratio(group) < reserve.LeastRatio && !inUse.AsSpan(table.Start(group), table.Size(group)).Contains(true))
            {
                leaving.Add(group);
            }
        }

        return leaving.ToArray();
    }

    private void Admit(ScanReply reply)
    {
        var keys = new int[reply.Prospects.Length];
        for (var k = 0; k < keys.Length; k++)
        {
            keys[k] = reply.Prospects[k].Key;
        }

        path.Set.Revise([], keys, path.Scan, cancellation);
    }
}
