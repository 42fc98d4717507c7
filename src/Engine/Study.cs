using GapSafe.CrossValidation;
using GapSafe.Losses;
using GapSafe.Paths;
using GapSafe.Paths.Square;
using GapSafe.Penalties;
using GapSafe.Scans;
using GapSafe.Screening;

namespace GapSafe;

internal readonly record struct PenaltyMix(double Tau, double Alpha);

/// <summary>A checked request, cut into paths that any thread or grain can solve. Threads may share it.</summary>
internal sealed class Study
{
    private readonly Observations observations;
    private readonly FitOptions options;
    private readonly Validation? validation;
    private readonly SquareForms? squareForms;
    private readonly double[]? givenGrid;
    private readonly CoefficientBounds? bounds;
    private readonly int features;
    private readonly bool grouped;

    public Study(
        Targets targets,
        IReadOnlyList<double>? rowWeights,
        int features,
        bool grouped,
        FitOptions options,
        CrossValidationOptions? validation,
        ModelTerms? terms = null)
    {
        var taus = validation?.Taus ?? new[] { options.Tau ?? (grouped ? 0.5 : 1) };
        var alphas = validation?.Alphas ?? new[] { options.Alpha };
        OptionChecks.Check(options, taus, alphas);
        Require.That(features > 0, "The data has no features.", "Give at least one column besides the target.");
        (this.features, this.options, this.grouped) = (features, options, grouped);
        observations = new Observations(targets, rowWeights, options.Loss, options.Ties, terms);
        bounds = CoefficientBounds.From(terms?.Lower, terms?.Upper, features);
        Mixes = validation is null ? new[] { new PenaltyMix(taus[0], alphas[0]) } : AllMixes(taus, alphas);
        if (bounds is not null || options.Ungrouped || !options.Method.IsUsual())
        {
            OptionChecks.Check(TraitsOf(), bounds, Outputs);
            RuleCatalogue.Check(options.Method, TraitsOf());
        }

        givenGrid = options.Lambdas is null ? null : FallingAndDistinct(options.Lambdas);
        this.validation = validation is null ? null : new Validation(observations, validation);
        if (Loss == Loss.Squared && options.Method.Solver == SolverKind.Auto)
        {
            squareForms = new(observations, options.Tolerance, this.validation?.Folds.Parts());
        }
    }

    public Loss Loss => observations.Loss;

    public int Outputs => observations.Outputs;

    public IReadOnlyList<PenaltyMix> Mixes { get; }

    /// <summary>0 for a plain path, and 1 for a holdout.</summary>
    public int FoldCount => validation?.Folds.Count ?? 0;

    /// <summary>The most steps that a grid has.</summary>
    public int PlannedSteps => givenGrid?.Length ?? options.LambdaCount;

    /// <summary>Whether a grid may end before its last step.</summary>
    public bool IsPatient => validation is { IsPatient: true };

    /// <summary>Whether the path on all rows depends on what cross-validation chooses.</summary>
    public bool RefitAwaitsChoice => Mixes.Count > 1 || IsPatient || validation is { Relaxes: true } || Loss == Loss.Cox;

    private bool IsUngrouped => options.Ungrouped && Outputs > 1;

    public static Study For(Dataset data, FitOptions options, CrossValidationOptions? validation)
    {
        Require.Count(data.Targets.Rows, data.Features.Rows, "targets", "rows");
        return new(data.Targets, data.RowWeights, data.Features.Columns, data.Groups is not null, options, validation, ModelTerms.Of(data));
    }

    /// <summary>The ways in which any of its models goes beyond the Lasso.</summary>
    public ModelTraits TraitsOf() =>
        RuleCatalogue.TraitsOf(Loss, Outputs, grouped, Mixes.Min(mix => mix.Tau), Mixes.Min(mix => mix.Alpha))
        | (bounds is null ? 0 : ModelTraits.Bounds)
        | (IsUngrouped ? ModelTraits.Ungrouped : 0);

    /// <summary>Finds the faults of input that only the matrix shows, before any path is solved.</summary>
    public void Check(ScanSource source, CancellationToken cancellation)
    {
        // Which features are unpenalised depends only on whether τ is 0.
        foreach (var mix in Mixes.DistinctBy(mix => mix.Tau == 0))
        {
            var threads = options.Threads ?? Environment.ProcessorCount;
            var hasUnpenalised = Inspect(source, mix, null, threads, path => path.Summary.Unpenalised.Length > 0, cancellation);
            for (var fold = 0; fold < FoldCount && Loss != Loss.Squared && hasUnpenalised; fold++)
            {
                Inspect(source, mix, fold, threads, path => path.Problem, cancellation);
            }
        }
    }

    /// <summary>A mix's falling λ grid, from all rows.</summary>
    public double[] Grid(ScanSource source, PenaltyMix mix, int threads, CancellationToken cancellation)
    {
        if (validation is not null && options.MaxFeatures is not null)
        {
            return [.. Solve(source, mix, null, null, 0, null, threads, cancellation).Select(step => step.Lambda)];
        }

        var setting = SettingOf(mix, null, threads);
        var scan = source(setting, threads);
        using var release = scan as IDisposable;
        return GridFor(RunOn(scan, setting, mix, null, cancellation).Begin());
    }

    /// <summary>The certified steps of one path from index stepsDone on, as they are found. Without a fold, all rows are used and the grid may be left to it.</summary>
    public IEnumerable<PathStep> Solve(
        ScanSource source, PenaltyMix mix, int? fold, double[]? grid, int stepsDone, PathStep? last, int threads, CancellationToken cancellation) =>
        Solve(source, new PathOrder(mix, fold, grid, stepsDone, last, Choice: null), threads, cancellation);

    public IReadOnlyList<Recomputed> Verify(ScanSource source, IReadOnlyList<PathStep> steps, int threads, CancellationToken cancellation) =>
        Inspect(source, Mixes[0], null, threads, path =>
        {
            var verification = new Verification(path, observations, cancellation);
            return steps.Select(verification.Recompute).ToArray();
        }, cancellation);

    /// <summary>How many steps each of one mix's folds needs, as far as their steps so far can tell. It is final once all have as many.</summary>
    public int Horizon(IReadOnlyList<IReadOnlyList<PathStep>> folds, int gridLength) => validation!.Horizon(folds, gridLength);

    /// <summary>Chooses a model from the folds' paths, given in the order of mix and fold. Steps beyond the horizon count for nothing.</summary>
    public Selection Select(IReadOnlyList<IReadOnlyList<PathStep>> paths) => validation!.Select(Mixes, paths);

    /// <summary>The path on all rows for a choice, given the whole grid of its mix.</summary>
    public IEnumerable<PathStep> Refit(
        ScanSource source, Selection selection, double[] grid, int stepsDone, PathStep? last, int threads, CancellationToken cancellation) =>
        Solve(source, new(Mixes[selection.Mix], null, grid[..selection.Steps], stepsDone, last, selection.Selected), threads, cancellation);

    /// <param name="mix">The path's τ and α.</param>
    /// <param name="steps">The path on all rows.</param>
    /// <param name="ofFolds">The findings of the folds' steps.</param>
    public FittedPath Assemble(PenaltyMix mix, IReadOnlyList<PathStep> steps, IEnumerable<Finding>? ofFolds = null)
    {
        var findings = new List<Finding>(ofFolds ?? []);
        if (steps[0].Objective == 0 || (givenGrid is null && options.LambdaCount > 1 && options.MaxFeatures is null && steps.Count == 1))
        {
            findings.Add(new(FindingKind.NullModel));
        }

        foreach (var step in steps)
        {
            findings.AddRange(step.Findings);
        }

        return new(Loss, mix.Tau, mix.Alpha, features, observations.Classes, steps)
        {
            Findings = [.. findings],
            HasOffsets = observations.HasOffsets,
        };
    }

    public CrossValidationResult Assemble(Selection selection, IReadOnlyList<PathStep> refit) =>
        new(Assemble(Mixes[selection.Mix], refit, selection.Findings), selection.Selected, selection.Grid, selection.Folds, validation!.Metric);

    private static Finding[] InFold(IEnumerable<Finding> findings, int? fold) =>
        [.. findings.Select(finding => finding with { Fold = fold ?? Finding.None })];

    private static void RequireSomethingToFit(PathProblem path, int? fold)
    {
        Require.That(
            fold is not null || path.Summary.Features > 0 || path.Summary.Unpenalised.Length == 0,
            "Every feature is unpenalised, constant or excluded, so there is no path to follow.",
            "Give some feature that varies a penalty factor and a group weight above 0.");
        if (path.Problem.Findings is [.., { IsFatal: true }] findings)
        {
            throw Notice.Refusal(InFold(findings.Where(finding => finding.IsFatal), fold), null);
        }
    }

    private static PenaltyMix[] AllMixes(IReadOnlyList<double> taus, IReadOnlyList<double> alphas) =>
        [.. taus.Distinct().SelectMany(tau => alphas.Distinct().Select(alpha => new PenaltyMix(tau, alpha)))];

    private static double[] FallingAndDistinct(IReadOnlyList<double> lambdas)
    {
        var rising = new List<double>(lambdas);
        rising.Sort();
        var falling = new List<double>();
        for (var k = rising.Count - 1; k >= 0; k--)
        {
            if (k == 0 || rising[k] != rising[k - 1])
            {
                falling.Add(rising[k]);
            }
        }

        return [.. falling];
    }

    private IEnumerable<PathStep> Solve(ScanSource source, PathOrder order, int threads, CancellationToken cancellation)
    {
        var setting = SettingOf(order.Mix, order.Fold, threads);
        var scan = source(setting, threads);
        using var release = scan as IDisposable;
        var found = RunOn(scan, setting, order.Mix, order.Fold, cancellation)
            .Steps(solver => order.Grid ?? GridFor(solver), order.StepsDone, order.Last);
        var relaxation = new Lazy<Relaxation>(() => new(scan, setting, observations.Outcomes, options.Tolerance, cancellation));
        var steps = order.Fold is { } fold
            ? validation!.Score(found, fold, relaxation, setting.Workers, cancellation)
            : new FinalSteps(observations, relaxation, order.Choice, PlannedSteps).Of(WhileAllowed(found, order.StepsDone), order.StepsDone);
        foreach (var step in steps)
        {
            yield return order.Fold is null || step.Findings.Length == 0 ? step : step with { Findings = InFold(step.Findings, order.Fold) };
        }
    }

    private IEnumerable<ExportedStep> WhileAllowed(IEnumerable<ExportedStep> steps, int stepsDone)
    {
        foreach (var exported in steps)
        {
            var step = exported.Step;
            if (step.Features.Count > options.MaxFeatures)
            {
                Require.That(
                    stepsDone > 0,
                    $"The first λ already uses {step.Features.Count} features, more than the {options.MaxFeatures} allowed.",
                    "Allow more features, or start from a larger λ.");
                yield break;
            }

            stepsDone++;
            yield return exported;
        }
    }

    private double[] GridFor(PathSolver solver) => givenGrid ?? GeometricGrid(solver.LambdaMax);

    private double[] GeometricGrid(double lambdaMax)
    {
        var ratio = options.LambdaRatio ?? (features > observations.Counted ? 0.01 : 0.0001);
        var grid = new double[lambdaMax > 0 ? options.LambdaCount : 1];
        for (var step = 0; step < grid.Length; step++)
        {
            grid[step] = lambdaMax > 0 ? lambdaMax * Math.Pow(ratio, step / Math.Max(grid.Length - 1.0, 1)) : 1;
        }

        return grid;
    }

    private ScanSetting SettingOf(PenaltyMix mix, int? fold, int threads)
    {
        var weights = fold is { } heldOut ? validation!.Folds.TrainingWeights(heldOut) : observations.ScaledWeights(null);

        // A loss that ignores a constant may as well have its columns centred.
        var isCentred = options.Intercept || observations.Family.Target == TargetKind.Survival;
        return new(weights, Outputs, mix.Tau, isCentred, options.Standardize) { Workers = new(threads), Bounds = bounds, Ungrouped = IsUngrouped };
    }

    private PathProblem Open(IColumnScan scan, ScanSetting setting, PenaltyMix mix, CancellationToken cancellation) =>
        new(scan, setting, observations.Outcomes, mix.Alpha, cancellation) { Columns = features };

    private PathRun RunOn(IColumnScan scan, ScanSetting setting, PenaltyMix mix, int? fold, CancellationToken cancellation) => new(
        () => Open(scan, setting, mix, cancellation),
        squareForms?.For(scan.Resident, setting, fold, cancellation),
        options with { Alpha = mix.Alpha },
        path => RequireSomethingToFit(path, fold),
        cancellation);

    private T Inspect<T>(ScanSource source, PenaltyMix mix, int? fold, int threads, Func<PathProblem, T> look, CancellationToken cancellation)
    {
        var setting = SettingOf(mix, fold, threads);
        var scan = source(setting, threads);
        using var release = scan as IDisposable;
        var path = Open(scan, setting, mix, cancellation);
        RequireSomethingToFit(path, fold);
        return look(path);
    }

    /// <summary>Which path to solve, from where, and for the refit of a cross-validation what that chose.</summary>
    private sealed record PathOrder(PenaltyMix Mix, int? Fold, double[]? Grid, int StepsDone, PathStep? Last, GridPoint? Choice);
}
