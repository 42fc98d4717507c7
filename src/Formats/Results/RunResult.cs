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

    /// <summary>The certificate of every step, the folds' included.</summary>
    public IEnumerable<(double Gap, bool Converged)> Certificates =>
        Steps.Select(step => (step.Gap, step.Converged)).Concat(Validation?.Folds.Select(point => (point.Gap, point.Converged)) ?? []);

    public static RunResult Of(RunDescription description, FittedPath path, Timings seconds)
    {
        Notice[] remarks = path.Findings.Length == 0 ? [] : [.. Notice.Of(path.Findings, description.Data.FeatureName)];
        return new(description, new FittedModel(path.Loss, path.Tau, path.Alpha, path.Outputs, path.Classes), path.Steps, null, seconds)
        {
            Remarks = remarks,
            Notices = Array.ConvertAll(remarks, remark => remark.Text),
            Deviations = path.Steps.SelectMany(step => step.Features.Zip(step.Deviations ?? [], KeyValuePair.Create)).DistinctBy(column => column.Key).ToDictionary(),
        };
    }

    public static RunResult Of(RunDescription description, CrossValidationResult search, Timings seconds) =>
        Of(description, search.Path, seconds) with { Validation = new ValidationTable(search.Metric, search.Selected, search.Grid, search.Folds) };

    public FittedPath ToPath() => new(Model.Loss, Model.Tau, Model.Alpha, Description.Data.Features, Model.Classes, Steps);
}

/// <summary>The loss and penalty, with every default settled.</summary>
internal sealed record FittedModel(Loss Loss, double Tau, double Alpha, int Outputs, IReadOnlyList<string>? Classes = null)
{
    public string PenaltyName() => (Tau, Alpha) switch
    {
        (1, 1) => "Lasso",
        (1, _) => "Elastic net",
        (0, 1) => "Group Lasso",
        (0, _) => "Group elastic net",
        (_, 1) => "Sparse-Group Lasso",
        _ => "Sparse-Group elastic net",
    };
}

/// <summary>The held-out errors over the grid, and the point that was selected.</summary>
internal sealed record ValidationTable(Metric Metric, GridPoint Selected, IReadOnlyList<GridPoint> Grid, IReadOnlyList<FoldPoint> Folds)
{
    /// <summary>1 for a holdout.</summary>
    public int FoldCount => Folds.Select(point => point.Fold).Distinct().Count();
}

/// <summary>Seconds of wall time. Solving runs from data in memory to the last certified step.</summary>
internal sealed record Timings(double Read, double Solve, double Total);
