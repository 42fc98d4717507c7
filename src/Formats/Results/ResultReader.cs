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
            _ => model.Outputs == manifest.Data.TargetNames.Count && classes is null or 2,
        };
        return !fits || model.Outputs is < 1 or > MostOutputs ? "Its loss, outputs and classes do not agree."
            : manifest.Steps < 1 || manifest.Selected?.Step < 0 || manifest.Selected?.Step >= manifest.Steps ? "Its steps do not include the selected one."
            : FeatureNames.Of(manifest.Data.Preprocessing).Count != manifest.Data.Features ? "Its features and their names differ in number."
            : null;
    }

    private static List<PathStep> ReadSteps(string folder, Manifest manifest)
    {
        var cells = ReadCoefficients(folder, manifest);
        var steps = new List<PathStep>();
        foreach (var row in CsvRow.Of(folder, ResultFolder.PathFile))
        {
            var columns = cells.GetValueOrDefault(row.Whole("step", steps.Count, steps.Count)) ?? [];
            var intercepts = columns.Remove(-1, out var stored) ? stored : new double[manifest.Model.Outputs];
            int[] features = [.. columns.Keys.Order()];
            var lambda = row.Finite("lambda") is > 0 and var positive ? positive : throw row.Unexpected("lambda", "above 0");
            steps.Add(new PathStep(lambda, features, [.. features.SelectMany(feature => columns[feature])], intercepts)
            {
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

    // For each step and column, a value for each output.
    private static Dictionary<int, Dictionary<int, double[]>> ReadCoefficients(string folder, Manifest manifest)
    {
        var cells = new Dictionary<int, Dictionary<int, double[]>>();
        foreach (var row in CsvRow.Of(folder, ResultFolder.CoefficientsFile))
        {
            var (step, column) = (row.Whole("step", 0, manifest.Steps - 1), row.Whole("column", -1, manifest.Data.Features - 1));
            var (output, value) = (row.Whole("output", 0, manifest.Model.Outputs - 1), row.Finite("value"));
            if (value == 0)
            {
                continue;
            }

            var columns = cells.GetValueOrDefault(step) ?? (cells[step] = []);
            var values = columns.GetValueOrDefault(column) ?? (columns[column] = new double[manifest.Model.Outputs]);
            values[output] = values[output] == 0 ? value : throw row.Damaged($"Step {step} has column {column} twice.");
        }

        return cells;
    }

    private static ValidationTable ReadValidation(string folder, Manifest.Choice choice) => new(
        choice.Metric,
        new GridPoint(choice.Tau, choice.Alpha, choice.Step, choice.Lambda, choice.Mean, choice.Se),
        [
            .. CsvRow.Of(folder, ResultFolder.GridFile).Select(row =>
                new GridPoint(row.Finite("tau"), row.Finite("alpha"), row.Whole("step"), row.Finite("lambda"), row.Number("mean"), row.Number("se"))),
        ],
        [
            .. CsvRow.Of(folder, ResultFolder.FoldsFile).Select(row => new FoldPoint(
                row.Finite("tau"), row.Finite("alpha"), row.Whole("fold"), row.Whole("step"), row.Finite("lambda"), row.Number("error"), row.Number("gap"), row.Flag("converged"))),
        ]);
}
