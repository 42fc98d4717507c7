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
        var (study, source) = (Study.For(data, options, validation ?? new()), SourceOf(data));
        if (study.Loss != Loss.Squared && (data.PenaltyFactors is not null || data.GroupWeights is not null))
        {
            study.Check(source, cancellation);
        }

        return new LocalSearch(study, source, ThreadsOf(options), progress, cancellation).Run();
    }

    internal static IReadOnlyList<Recomputed> Verify(Dataset data, FitOptions options, IReadOnlyList<PathStep> steps, CancellationToken cancellation) =>
        Study.For(data, options, null).Verify(SourceOf(data), steps, ThreadsOf(options), cancellation);

    internal static ScanSource SourceOf(Dataset data) =>
        LocalScan.Over(PenaltyLayout.From(data.Features.Columns, data.Groups, data.GroupWeights, data.PenaltyFactors).Over(data.Features));

    private static int ThreadsOf(FitOptions options) => options.Threads ?? Environment.ProcessorCount;
}
