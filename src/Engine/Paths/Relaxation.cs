using GapSafe.Losses;
using GapSafe.Scans;
using GapSafe.Solvers;
using GapSafe.Solvers.Newton;

namespace GapSafe.Paths;

/// <summary>Refits the steps of one path on their own features, without their penalty, and blends them with those refits.</summary>
/// <remarks>A refit is a ridge regression at a tiny λ, so that the same solver finds it, and it stays finite where classes separate.</remarks>
internal sealed class Relaxation
{
    /// <summary>The ridge term, as a share of a standardised column's curvature.</summary>
    private const double Ridge = 1e-9;

    /// <summary>A refit that leaves fewer rows to spare would all but interpolate, and is not made.</summary>
    private const int SpareRows = 3;

    private readonly PathProblem path;
    private readonly NewtonSolver solver;
    private readonly CancellationToken cancellation;
    private readonly double gap;
    private readonly int mostFeatures;
    private (IReadOnlyList<int> Features, PathStep Refit)? last;

    public Relaxation(IColumnScan scan, ScanSetting setting, Outcomes outcomes, double tolerance, CancellationToken cancellation)
    {
        path = new PathProblem(new LoneColumns(scan), setting with { Tau = 1, Ungrouped = false }, outcomes, alpha: 0, cancellation);
        solver = new NewtonSolver(path.Iterate, new CandidateCheck(path.Iterate));
        this.cancellation = cancellation;
        gap = tolerance * path.Problem.GapUnit;
        mostFeatures = setting.CountedRows().Length - SpareRows;
    }

    /// <summary>The shares of the step itself, below 1, that cross-validation tries.</summary>
    public static double[] Gammas { get; } = [0, 0.25, 0.5, 0.75];

    /// <summary>γ × a step + (1 − γ) × its refit, on the step's features.</summary>
    public PathStep Blend(PathStep step, double gamma)
    {
        if (step.Features.Count > mostFeatures)
        {
            return step;
        }

        if (last is not { } known || !known.Features.SequenceEqual(step.Features))
        {
            last = known = (step.Features, Refit(step));
        }

        return step with
        {
            Coefficients = Mixed(step.Coefficients, known.Refit.Coefficients, gamma),
            Intercepts = Mixed(step.Intercepts, known.Refit.Intercepts, gamma),
        };
    }

    // Never beyond either, so never beyond a bound.
    private static double[] Mixed(IReadOnlyList<double> own, IReadOnlyList<double> refit, double gamma) =>
        [.. own.Zip(refit, (a, b) => Math.Clamp((gamma * a) + ((1 - gamma) * b), Math.Min(a, b), Math.Max(a, b)))];

    private PathStep Refit(PathStep step)
    {
        path.Set.Revise(path.Set.Held, [], path.Scan, cancellation);
        path.Import(step, cancellation);
        solver.Solve(Ridge * path.Problem.Loss.Scale, gap, cancellation);
        var refit = path.Export(step.Lambda, path.Iterate.Save()).Step;

        // A sign constraint can take a feature to zero, and out of the list.
        var outputs = path.Problem.Outputs;
        int[] features = [.. step.Features];
        var coefficients = new double[step.Coefficients.Count];
        for (var k = 0; k < refit.Coefficients.Count; k++)
        {
            if (Array.BinarySearch(features, refit.Features[k / outputs]) is >= 0 and var place)
            {
                coefficients[(place * outputs) + (k % outputs)] = refit.Coefficients[k];
            }
        }

        return refit with { Features = features, Coefficients = coefficients };
    }

    /// <summary>Fetches just the columns that are asked for, each as a group whose ridge term does not depend on its unit.</summary>
    private sealed class LoneColumns(IColumnScan scan) : IColumnScan
    {
        public ScanSummary Summarize(CancellationToken cancellation) => scan.Summarize(cancellation);

        public ScanReply Scan(ScanRequest request, CancellationToken cancellation) => throw new NotSupportedException("A refit admits nothing.");

        public IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation)
        {
            var (wanted, unpenalised) = (columns.ToHashSet(), Summarize(cancellation).Unpenalised);
            FetchedGroup Alone(FetchedColumn column) => unpenalised.Contains(column.Id)
                ? new(0, [column with { Factor = 0 }])
                : new(1, [column with { Factor = column.Scaling.Norm * column.Scaling.Norm }]);
            return [.. scan.Fetch(columns, cancellation).SelectMany(group => group.Columns).Where(column => wanted.Contains(column.Id))
                .OrderBy(column => column.Id).Select(Alone)];
        }
    }
}
