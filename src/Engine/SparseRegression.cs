using GapSafe.Paths;
using GapSafe.Scans;

namespace GapSafe;

/// <summary>How many λ steps are solved, over all paths.</summary>
/// <param name="StepsDone">The steps certified so far.</param>
/// <param name="StepsTotal">The steps planned. A limit on features, or a constant target, can end a fit sooner.</param>
public readonly record struct FitProgress(int StepsDone, int StepsTotal);

/// <summary>Fits Lasso-type models, and proves each with a duality gap over all features.</summary>
public static class SparseRegression
{
    /// <summary>Fits a model at each λ of a falling grid.</summary>
    /// <exception cref="InputException">The data or the options cannot be fitted.</exception>
    public static FittedPath FitPath(Dataset data, FitOptions? options = null, IProgress<FitProgress>? progress = null, CancellationToken cancellation = default)
    {
        options ??= new();
        var study = Study.For(data, options, null);
        var steps = new List<PathStep>();
        foreach (var step in study.Solve(SourceOf(data), study.Mixes[0], null, null, 0, null, ThreadsOf(options), cancellation))
        {
            steps.Add(step);
            progress?.Report(new(steps.Count, study.PlannedSteps));
        }

        return study.Assemble(study.Mixes[0], steps);
    }

    /// <summary>Cross-validates a τ × α × λ grid, selects a model, and refits its path on all rows. Progress may be reported from any thread.</summary>
    /// <exception cref="InputException">The data or the options cannot be fitted.</exception>
    public static CrossValidationResult CrossValidate(
        Dataset data, FitOptions? options = null, CrossValidationOptions? validation = null, IProgress<FitProgress>? progress = null, CancellationToken cancellation = default)
    {
        options ??= new();
        var (study, source, threads) = (Study.For(data, options, validation ?? new()), SourceOf(data), ThreadsOf(options));
        var (mixes, folds) = (study.Mixes, study.FoldCount);
        if (study.Loss != Loss.Squared && (data.PenaltyFactors is not null || data.GroupWeights is not null))
        {
            study.Check(source, cancellation);
        }

        var grids = Grids(study, source, threads, cancellation);
        var findings = new List<Finding>();
        var (done, total, gate) = (0, (grids.Sum(grid => grid.Length) * folds) + grids.Max(grid => grid.Length), new Lock());
        IEnumerable<PathStep> Solve(int mix, int? fold, int threadsEach) =>
            study.Solve(source, mixes[mix], fold, grids[mix], 0, null, threadsEach, cancellation).Select(step =>
            {
                lock (gate)
                {
                    findings.AddRange(fold is null ? [] : step.Findings);
                    progress?.Report(new(++done, total));
                }

                return step;
            });

        // With one mix, the refit does not wait for the choice, and fills what would be idle cores.
        var errors = new (FoldPoint Point, double StandardError)[mixes.Count * folds][];
        var tasks = errors.Length + (mixes.Count == 1 ? 1 : 0);
        List<PathStep>? refit = null;
        Workers.Run(tasks, threads, (task, _) =>
        {
            var (mix, fold) = Math.DivRem(task, folds);
            var threadsEach = task >= tasks - (tasks % threads) ? threads / (tasks % threads) : 1;
            if (task == errors.Length)
            {
                refit = [.. Solve(0, null, threadsEach)];
                return;
            }

            errors[task] = [.. Solve(mix, fold, threadsEach).Select((step, index) => (
                new FoldPoint(mixes[mix].Tau, mixes[mix].Alpha, fold, index, step.Lambda, step.HeldOut!.Value.Mean, step.Gap, step.Converged),
                step.HeldOut.Value.StandardError))];
        }, cancellation);

        FoldPoint[] points = [.. errors.SelectMany(path => path).Select(entry => entry.Point)];
        var selection = study.Select(points, [.. errors.SelectMany(path => path).Select(entry => entry.StandardError)]);
        refit ??= [.. Solve(mixes.ToList().IndexOf(new(selection.Selected.Tau, selection.Selected.Alpha)), null, threads)];
        return study.Assemble(selection, points, refit, findings);
    }

    internal static IReadOnlyList<Recomputed> Verify(Dataset data, FitOptions options, IReadOnlyList<PathStep> steps, CancellationToken cancellation) =>
        Study.For(data, options, null).Verify(SourceOf(data), steps, ThreadsOf(options), cancellation);

    internal static ScanSource SourceOf(Dataset data) =>
        LocalScan.Over(PenaltyLayout.From(data.Features.Columns, data.Groups, data.GroupWeights, data.PenaltyFactors).Over(data.Features));

    private static double[][] Grids(Study study, ScanSource source, int threads, CancellationToken cancellation)
    {
        // The first grid prepares what all paths share, such as the Gram matrices, so it takes every thread.
        var grids = new double[study.Mixes.Count][];
        grids[0] = study.Grid(source, study.Mixes[0], threads, cancellation);
        var others = grids.Length - 1;
        void FindGrid(int other, int worker) =>
            grids[other + 1] = study.Grid(source, study.Mixes[other + 1], Math.Max(threads / others, 1), cancellation);
        Workers.Run(others, threads, FindGrid, cancellation);
        return grids;
    }

    private static int ThreadsOf(FitOptions options) => options.Threads ?? Environment.ProcessorCount;
}
