using GapSafe.Paths;

namespace GapSafe.Formats.Results;

/// <summary>Reads a result folder back.</summary>
internal static class ResultReader
{
    private const int MostOutputs = 1_000_000;

    public static RunResult Read(string folder)
    {
        var file = Path.Combine(folder, ResultFolder.ManifestFile);
        if (!File.Exists(file))
        {
            throw new InputException(
                Directory.Exists(folder) ? $"{folder} is not a result: it has no {ResultFolder.ManifestFile}." : $"{folder} is not a folder.",
                "Name first the folder that `path`, `cv` or a job wrote with --out.");
        }

        var manifest = StoredJson.Read(File.ReadAllText(file), StoredJson.Default.Manifest, file);
        if (Contradiction(manifest) is { } contradiction)
        {
            throw Manifest.Damaged(file, contradiction);
        }

        var description = new RunDescription(manifest.Options, manifest.Data, manifest.Seconds.Read);
        var validation = manifest.Selected is { } selected ? ReadValidation(folder, selected) : null;
        return new RunResult(description, manifest.Model with { Classes = manifest.Classes }, ReadSteps(folder, manifest), validation, manifest.Seconds)
        {
            Notices = manifest.Notices,
            Deviations = manifest.Deviations,
        };
    }

    private static string? Contradiction(Manifest manifest)
    {
        var (model, classes) = (manifest.Model, manifest.Classes?.Count);
        var fits = model.Loss switch
        {
            Loss.Logistic => model.Outputs == 1 && classes == 2,
            Loss.Multinomial => model.Outputs == classes,
            Loss.Cox => model.Outputs == 1 && classes is null && manifest.Data.TargetNames.Count is 2 or 3,
            _ => model.Outputs == manifest.Data.TargetNames.Count && classes is null or 2,
        };
        return !fits || model.Outputs is < 1 or > MostOutputs ? "Its loss, outputs and classes do not agree."
            : manifest.Data.Strata is { } strata && strata.Distinct().Count() != Math.Max(strata.Count, 1) ? "Its strata are not distinct."
            : manifest.Steps is < 1 or > OptionChecks.MostLambdas ? $"It claims {manifest.Steps} steps."
            : manifest.Selected?.Step < 0 || manifest.Selected?.Step >= manifest.Steps ? "Its steps do not include the selected one."
            : FeatureNames.Of(manifest.Data.Preprocessing).Count != manifest.Data.Features ? "Its features and their names differ in number."
            : null;
    }

    private static List<PathStep> ReadSteps(string folder, Manifest manifest)
    {
        var cells = CoefficientTable.Read(folder, ResultFolder.CoefficientsFile, manifest);
        var blends = manifest.Selected?.Gamma < 1 ? CoefficientTable.Read(folder, ResultFolder.RelaxedFile, manifest) : null;
        var survivals = manifest.Model.Loss == Loss.Cox ? SurvivalTables.Read(folder, manifest) : [];
        var none = new CoefficientTable.StepCells(manifest.Model.Outputs);
        var steps = new List<PathStep>();
        foreach (var row in CsvRow.Of(folder, ResultFolder.PathFile))
        {
            var step = row.Whole("step", steps.Count, steps.Count);
            var lambda = row.Finite("lambda") is > 0 and var positive ? positive : throw row.Unexpected("lambda", "above 0");
            var survival = survivals.ElementAtOrDefault(step);
            steps.Add(cells.GetValueOrDefault(step, none).ToStep(lambda) with
            {
                Relaxed = blends is null ? null : blends.GetValueOrDefault(step, none).ToStep(lambda) with { Survival = survival },
                Survival = blends is null ? survival : null,
                Objective = row.Number("objective"),
                Gap = row.Number("gap"),
                Converged = row.Flag("converged"),
                Effort = ReadEffort(row),
            });
        }

        return steps.Count == manifest.Steps
            ? steps
            : throw Manifest.Damaged(Path.Combine(folder, ResultFolder.PathFile), $"It has {steps.Count} of the path's {manifest.Steps} steps.");
    }

    private static StepEffort ReadEffort(CsvRow row) =>
        new(row.Whole("epochs"), row.Whole("newton_steps"), row.Whole("active_features"), row.Whole("active_groups"), row.Whole("repairs"))
        {
            ValuesRead = row.Has("values_read") ? row.Finite("values_read") : null,
        };

    private static ValidationTable ReadValidation(string folder, Manifest.Choice choice)
    {
        double Gamma(CsvRow row) => choice.Gamma is null ? 1 : row.Finite("gamma");
        GridPoint OfGrid(CsvRow row) =>
            new(row.Finite("tau"), row.Finite("alpha"), row.Whole("step"), row.Finite("lambda"), row.Number("mean"), row.Number("se"))
            {
                Gamma = Gamma(row),
            };
        FoldPoint OfFold(CsvRow row) => new(
            row.Finite("tau"), row.Finite("alpha"), row.Whole("fold"), row.Whole("step"), row.Finite("lambda"),
            row.Number("error"), row.Number("gap"), row.Flag("converged"))
        {
            Gamma = Gamma(row),
        };
        return new(
            choice.Metric,
            new GridPoint(choice.Tau, choice.Alpha, choice.Step, choice.Lambda, choice.Mean, choice.Se) { Gamma = choice.Gamma ?? 1 },
            [.. CsvRow.Of(folder, ResultFolder.GridFile).Select(OfGrid)],
            [.. CsvRow.Of(folder, ResultFolder.FoldsFile).Select(OfFold)]);
    }
}
