using GapSafe.Losses;
using GapSafe.Paths.Square;
using GapSafe.Scans;

namespace GapSafe.Paths;

/// <summary>One path from a scan to its certified steps: in its square form while that is exact enough, and otherwise on the data.</summary>
/// <param name="onData">Opens the problem on the data.</param>
/// <param name="form">The square form, if there is one.</param>
/// <param name="options">With this path's α.</param>
/// <param name="check">Sees each problem before it is solved.</param>
/// <param name="cancellation">Ends the path.</param>
internal sealed class PathRun(
    Func<PathProblem> onData, GramForm? form, FitOptions options, Action<PathProblem> check, CancellationToken cancellation)
{
    /// <summary>A rounding error below this share of the null objective is left out of the gap that a converged step reports.</summary>
    private const double Negligible = 1e-13;

    private PathProblem? data;
    private bool hasReported;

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

            // Making the form reads the matrix once, and its scans read nothing of it.
            var valuesRead = 1;
            foreach (var solution in stricter.Solve(grid[stepsDone..], last))
            {
                var exported = small.Export(solution.Lambda, solution.Point);
                var step = Certified(exported.Step, solution, small, error!.Of(exported.Step, solution.Certificate));
                if (!step.Converged)
                {
                    break;
                }

                step = step with { Effort = step.Effort with { ValuesRead = valuesRead } };
                valuesRead = 0;
                last = step;
                stepsDone++;
                yield return exported with { Step = WithFindings(step) };
            }
        }

        if (stepsDone == grid?.Length)
        {
            yield break;
        }

        var path = OnData();
        var solver = new PathSolver(path, options, cancellation);
        foreach (var solution in solver.Solve((grid ?? gridFor(solver))[stepsDone..], last))
        {
            var exported = path.Export(solution.Lambda, solution.Point);
            yield return exported with { Step = WithFindings(Certified(exported.Step, solution, path, 0)) };
        }
    }

    private PathProblem OnData()
    {
        if (data is null)
        {
            data = onData();
            check(data);
        }

        return data;
    }

    private PathProblem? InSquareForm(out GramError? error)
    {
        error = null;
        if (form is null)
        {
            return null;
        }

        // A Gram matrix cannot tell a dependent column, such as the last of a full set of indicators, from a close one. The data can.
        return Open(form, form.Part, out error)
            ?? (OnData().Problem.Basis.LeftOut is [_, ..] leftOut ? Open(form, Excluding(form.Part, leftOut), out error) : null);
    }

    private static ProblemPart Excluding(ProblemPart part, ReadOnlySpan<int> columns)
    {
        double[] factors = [.. part.Factors ?? Enumerable.Repeat(1.0, part.Matrix.Columns)];
        foreach (var column in columns)
        {
            factors[column] = double.PositiveInfinity;
        }

        return part with { Factors = factors };
    }

    private PathProblem? Open(GramForm square, ProblemPart part, out GramError error)
    {
        var scan = new LocalScan(part, square.Setting, square.Setting.Workers.Threads);
        var small = new PathProblem(scan, square.Setting, new(LossFamily.Of(Loss.Squared), square.Response), options.Alpha, cancellation)
        {
            Form = square,
            Columns = part.Matrix.Columns,
        };
        check(small);
        error = new GramError(square, small.Problem, scan.Sensitivity(cancellation));
        return error.Allows(small.Export(0, small.Iterate.Save()).Step, options.Tolerance) ? small : null;
    }

    /// <summary>What holds for the whole path goes with one of its steps.</summary>
    private PathStep WithFindings(PathStep step)
    {
        if (hasReported || data is not { Problem.Findings: [_, ..] findings })
        {
            return step;
        }

        hasReported = true;
        return step with { Findings = [.. findings, .. step.Findings] };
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
            Findings = obstacle is null ? [] : [obstacle],
        };
    }
}
