using GapSafe.Matrices;
using GapSafe.Scans;

namespace GapSafe.Paths;

/// <summary>One path from a scan to its certified steps: in its square form while that is exact enough, and otherwise on the data.</summary>
internal sealed class PathRun(IColumnScan scan, ScanSetting setting, Observations observations, double alpha, FitOptions options, int threads, CancellationToken cancellation)
{
    /// <summary>The grid, or null until the first step has settled it.</summary>
    private double[]? grid;

    /// <summary>The steps from index stepsDone on, each with the unscaled columns of its features.</summary>
    /// <param name="gridFor">Gives the grid, and may ask for λ_max to do so.</param>
    /// <param name="stepsDone">The steps to pass over.</param>
    /// <param name="last">The last of those, as a warm start.</param>
    /// <param name="check">Sees the problem before it is solved.</param>
    public IEnumerable<(PathStep Step, ScaledColumn[] Columns)> Steps(Func<PathSolver, double[]> gridFor, int stepsDone, PathStep? last, Action<PathProblem> check)
    {
        var square = observations.Loss == Loss.Squared && options.Method.Solver == SolverKind.Auto && scan is LocalScan local
            ? GramForm.For(local.Block, setting, observations.Response, options.Tolerance, threads, cancellation)
            : null;
        if (square is not null)
        {
            var small = new PathProblem(new LocalScan(square.Block, square.Setting, 1), square.Setting, Loss.Squared, square.Response, alpha, cancellation);
            check(small);
            var stricter = new PathSolver(small, options with { Tolerance = options.Tolerance * (1 - GramForm.ErrorShare) }, cancellation);
            var sensitivity = ((LocalScan)small.Scan).Sensitivity(cancellation);
            foreach (var solution in stricter.Solve((grid = gridFor(stricter))[stepsDone..], last is null ? null : square.FromData(last)))
            {
                var inner = small.Export(solution.Lambda, solution.Point).Step;
                var (step, columns) = square.ToData(inner);
                step = Certified(step, solution, small, square.GapError(inner, small.Problem, solution.Certificate.Primal, sensitivity));
                if (!step.Converged)
                {
                    break;
                }

                (last, stepsDone) = (step, stepsDone + 1);
                yield return (step, columns);
            }
        }

        if (stepsDone == grid?.Length)
        {
            yield break;
        }

        var path = new PathProblem(scan, setting, observations.Loss, observations.Response, alpha, cancellation);
        check(path);
        var solver = new PathSolver(path, options, cancellation);
        foreach (var solution in solver.Solve((grid ??= gridFor(solver))[stepsDone..], last))
        {
            var (step, columns) = path.Export(solution.Lambda, solution.Point);
            yield return (Certified(step, solution, path, 0), columns);
        }
    }

    private PathStep Certified(PathStep step, Solution solution, PathProblem path, double gapError) => step with
    {
        Objective = solution.Certificate.Primal,
        Gap = (solution.Certificate.Gap + gapError) / path.Problem.GapUnit,
        Converged = solution.Certificate.Meets((options.Tolerance * path.Problem.GapUnit) - gapError),
        Effort = solution.Effort,
    };
}
