using GapSafe.Paths.Square;
using GapSafe.Scans;

namespace GapSafe.Paths;

/// <summary>One path from a scan to its certified steps: in its square form while that is exact enough, and otherwise on the data.</summary>
/// <param name="onData">Opens the problem on the data.</param>
/// <param name="form">The square form, if there is one.</param>
/// <param name="options">With this path's α.</param>
/// <param name="check">Sees each problem before it is solved.</param>
/// <param name="cancellation">Ends the path.</param>
internal sealed class PathRun(Func<PathProblem> onData, GramForm? form, FitOptions options, Action<PathProblem> check, CancellationToken cancellation)
{
    /// <summary>A rounding error below this share of the null objective is left out of the gap that a converged step reports.</summary>
    private const double Negligible = 1e-13;

    /// <summary>A solver that is to find λ_max, and no step.</summary>
    public PathSolver Begin() => new(InSquareForm(out _) ?? OnData(), options with { Method = new() }, cancellation);

    /// <summary>The steps from index stepsDone on.</summary>
    /// <param name="gridFor">Gives the grid, and may ask for λ_max to do so.</param>
    /// <param name="stepsDone">The steps to pass over.</param>
    /// <param name="last">The last of those, as a warm start.</param>
    public IEnumerable<ExportedStep> Steps(Func<PathSolver, double[]> gridFor, int stepsDone, PathStep? last)
    {
        double[]? grid = null;
        if (InSquareForm(out var error) is { } small)
        {
            var stricter = new PathSolver(small, options with { Tolerance = options.Tolerance * (1 - GramError.Share) }, cancellation);
            grid = gridFor(stricter);
            foreach (var solution in stricter.Solve(grid[stepsDone..], last))
            {
                var exported = small.Export(solution.Lambda, solution.Point);
                var step = Certified(exported.Step, solution, small, error!.Of(exported.Step, solution.Certificate));
                if (!step.Converged)
                {
                    break;
                }

                last = step;
                stepsDone++;
                yield return exported with { Step = step };
            }
        }

        if (stepsDone == grid?.Length)
        {
            yield break;
        }

        var path = OnData();
        var solver = new PathSolver(path, options, cancellation);
        var findings = path.Problem.Findings;
        foreach (var solution in solver.Solve((grid ?? gridFor(solver))[stepsDone..], last))
        {
            var exported = path.Export(solution.Lambda, solution.Point);
            yield return exported with { Step = Certified(exported.Step with { Findings = findings }, solution, path, 0) };
            findings = [];
        }
    }

    private PathProblem OnData()
    {
        var path = onData();
        check(path);
        return path;
    }

    private PathProblem? InSquareForm(out GramError? error)
    {
        error = null;
        if (form is null)
        {
            return null;
        }

        var scan = new LocalScan(form.Part, form.Setting, form.Setting.Workers.Threads);
        var small = new PathProblem(scan, form.Setting, Loss.Squared, form.Response, options.Alpha, cancellation) { Form = form };
        check(small);
        error = new GramError(form, small.Problem, scan.Sensitivity(cancellation));
        return error.Allows(small.Export(0, small.Iterate.Save()).Step, options.Tolerance) ? small : null;
    }

    private PathStep Certified(PathStep step, Solution solution, PathProblem path, double formError)
    {
        var unit = path.Problem.GapUnit;
        var allowed = options.Tolerance * unit;
        var certificate = solution.Certificate with { RoundingError = solution.Certificate.RoundingError + formError };
        var converged = certificate.Meets(allowed);
        var matters = !converged || certificate.RoundingError > Negligible * unit;

        // A column of extreme scale can also stall the solver, long before rounding does.
        var isBlocked = certificate.RoundingError > allowed / 2 || certificate.Obstacle?.Kind == FindingKind.WideColumn;
        var obstacle = !converged && isBlocked ? certificate.Obstacle : null;
        return step with
        {
            Objective = certificate.Primal,
            Gap = (certificate.Gap + (matters ? certificate.RoundingError : 0)) / unit,
            Converged = converged,
            Effort = solution.Effort,
            Findings = obstacle is null ? step.Findings : [.. step.Findings, obstacle],
        };
    }
}
