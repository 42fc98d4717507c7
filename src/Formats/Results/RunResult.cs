namespace GapSafe.Formats.Results;

/// <summary>All that a result folder holds.</summary>
/// <param name="Description">The options and the data.</param>
/// <param name="Model">What was fitted.</param>
/// <param name="Steps">The path; after cross-validation, the refit at the selected τ and α.</param>
/// <param name="Validation">Null for a single path.</param>
/// <param name="Seconds">How long it took.</param>
internal sealed record RunResult(RunDescription Description, FittedModel Model, IReadOnlyList<PathStep> Steps, ValidationTable? Validation, Timings Seconds)
{
    /// <summary>What the engine remarked on. Remarks on the reading are in the data's description.</summary>
    public IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>The same remarks as the command prints them. They are not stored.</summary>
    public IReadOnlyList<Notice> Remarks { get; init; } = [];

    /// <summary>The standard deviation of each column that the path uses, which puts coefficients on one scale. Count a missing one as 1.</summary>
    public IReadOnlyDictionary<int, double> Deviations { get; init; } = new Dictionary<int, double>();

    /// <summary>The step that cross-validation selected, or a path's last.</summary>
    public int ChosenStep => Validation?.Selected.Step ?? Steps.Count - 1;

    /// <summary>Whether cross-validation chose to blend the path with its unpenalised refits.</summary>
    public bool IsBlend => Validation?.Selected.Gamma < 1;

    /// <summary>What predicts at each step: the blend if one was chosen, and otherwise the step itself.</summary>
    public IReadOnlyList<PathStep> Models => IsBlend ? [.. Steps.Select(step => step.Relaxed ?? step)] : Steps;

    public PathStep Chosen => Models[ChosenStep];

    /// <summary>The names of the model's outputs: its classes if each has one, and otherwise its targets.</summary>
    public IReadOnlyList<string> OutputNames =>
        Model.Loss == Loss.Multinomial ? Model.Classes! : [.. Description.Data.TargetNames.Take(Model.Outputs)];

    /// <summary>The certificate of every step, the folds' included. A fold's blends share the certificate of their step.</summary>
    public IEnumerable<(double Gap, bool Converged)> Certificates =>
        Steps.Select(step => (step.Gap, step.Converged))
            .Concat(Validation?.Folds.Where(point => point.Gamma == 1).Select(point => (point.Gap, point.Converged)) ?? []);

    public static RunResult Of(RunDescription description, FittedPath path, Timings seconds)
    {
        Notice[] remarks = path.Findings.Length == 0 ? [] : [.. Notice.Of(path.Findings, description.Data.FeatureName)];
        return new(description, new FittedModel(path.Loss, path.Tau, path.Alpha, path.Outputs, path.Classes), path.Steps, null, seconds)
        {
            Remarks = remarks,
            Notices = Array.ConvertAll(remarks, remark => remark.Text),
            Deviations = DeviationsOf(path),
        };
    }

    public static RunResult Of(RunDescription description, CrossValidationResult search, Timings seconds) =>
        Of(description, search.Path, seconds) with { Validation = new ValidationTable(search.Metric, search.Selected, search.Grid, search.Folds) };

    /// <summary>The path of <see cref="Models"/>.</summary>
    public FittedPath ToPath() => new(Model.Loss, Model.Tau, Model.Alpha, Description.Data.Features, Model.Classes, Models)
    {
        HasOffsets = Description.Options.Data.HasOffsets,
    };

    private static Dictionary<int, double> DeviationsOf(FittedPath path)
    {
        var deviations = new Dictionary<int, double>();
        foreach (var step in path.Steps)
        {
            for (var k = 0; k < step.Deviations?.Count; k++)
            {
                deviations.TryAdd(step.Features[k], step.Deviations[k]);
            }
        }

        return deviations;
    }
}

/// <summary>The loss and penalty, with every default settled.</summary>
internal sealed record FittedModel(Loss Loss, double Tau, double Alpha, int Outputs, IReadOnlyList<string>? Classes = null)
{
    public string PenaltyName() => (Tau, Alpha) switch
    {
        (_, 0) => "Ridge",
        (1, 1) => "Lasso",
        (1, _) => "Elastic net",
        (0, 1) => "Group Lasso",
        (0, _) => "Group elastic net",
        (_, 1) => "Sparse-Group Lasso",
        _ => "Sparse-Group elastic net",
    };

    public string LossName() => Loss is Loss.Poisson or Loss.Cox ? $"{Loss}" : Words.Of(Loss);

    /// <summary>What e to the power of a coefficient is called; null where it has no such use.</summary>
    public string? RatioName() => Loss switch
    {
        Loss.Cox => "hazard ratio",
        Loss.Poisson => "rate ratio",
        _ => null,
    };
}

/// <summary>The held-out errors over the grid, and the point that was selected.</summary>
internal sealed record ValidationTable(Metric Metric, GridPoint Selected, IReadOnlyList<GridPoint> Grid, IReadOnlyList<FoldPoint> Folds)
{
    /// <summary>1 for a holdout.</summary>
    public int FoldCount => Folds.Select(point => point.Fold).Distinct().Count();

    /// <summary>Whether blends with the unpenalised refits were tried.</summary>
    public bool IsRelaxed => Grid.Any(point => point.Gamma != 1);
}

/// <summary>Seconds of wall time. Solving runs from data in memory to the last certified step.</summary>
internal sealed record Timings(double Read, double Solve, double Total);
