using GapSafe.Formats.Report;

namespace GapSafe.Formats.Results;

/// <summary>Writes a result folder.</summary>
internal static class ResultWriter
{
    public static void Write(string folder, RunResult result, bool report, CancellationToken cancellation) =>
        ResultFolder.Publish(folder, draft =>
        {
            var data = result.Description.Data;
            Table(draft, ResultFolder.PathFile, csv => WritePath(csv, result.Steps));
            Table(draft, ResultFolder.CoefficientsFile, csv => CoefficientTable.Write(csv, result.Steps, data, cancellation));
            if (result.IsBlend)
            {
                Table(draft, ResultFolder.RelaxedFile, csv => CoefficientTable.Write(csv, result.Models, data, cancellation));
            }

            if (result.Model.Loss == Loss.Cox)
            {
                Table(draft, ResultFolder.BaselineFile, csv => SurvivalTables.WriteBaselines(csv, result));
                Table(draft, ResultFolder.RiskGroupsFile, csv => SurvivalTables.WriteRiskGroups(csv, result));
            }

            if (result.Validation is { } validation)
            {
                Table(draft, ResultFolder.GridFile, csv => WriteGrid(csv, validation.Grid, validation.IsRelaxed));
                Table(draft, ResultFolder.FoldsFile, csv => WriteFolds(csv, validation.Folds, validation.IsRelaxed));
            }

            WholeFile.Create(Path.Combine(draft, ResultFolder.ManifestFile), Manifest.Of(result).Write);
            if (report)
            {
                WriteReport(draft, result);
            }

            cancellation.ThrowIfCancellationRequested();
        });

    /// <summary>Returns the page's path.</summary>
    public static string WriteReport(string folder, RunResult result)
    {
        var page = Path.Combine(folder, ResultFolder.ReportFile);
        WholeFile.Replace(page, stream => ResultReport.Write(result, stream));
        return page;
    }

    private static void Table(string folder, string name, Action<CsvOutput> write) => WholeFile.Create(Path.Combine(folder, name), CsvOutput.Writing(write));

    private static void WritePath(CsvOutput csv, IReadOnlyList<PathStep> steps)
    {
        csv.Header(
            "step", "lambda", "nonzeros", "objective", "gap", "converged",
            "active_features", "active_groups", "epochs", "newton_steps", "repairs", "values_read");
        for (var index = 0; index < steps.Count; index++)
        {
            var (step, effort) = (steps[index], steps[index].Effort);
            csv.Add(index).Add(step.Lambda).Add(step.Features.Count).Add(step.Objective).Add(step.Gap).Add(step.Converged)
                .Add(effort.ActiveFeatures).Add(effort.ActiveGroups).Add(effort.Epochs).Add(effort.NewtonSteps).Add(effort.Repairs);
            (effort.ValuesRead is { } share ? csv.Add(share) : csv.Add("")).EndRow();
        }
    }

    private static void WriteGrid(CsvOutput csv, IEnumerable<GridPoint> grid, bool withGamma)
    {
        csv.Header(["tau", "alpha", "step", "lambda", "mean", "se", .. GammaHeading(withGamma)]);
        foreach (var point in grid)
        {
            csv.Add(point.Tau).Add(point.Alpha).Add(point.Step).Add(point.Lambda).Add(point.Mean).Add(point.StandardError);
            (withGamma ? csv.Add(point.Gamma) : csv).EndRow();
        }
    }

    private static void WriteFolds(CsvOutput csv, IEnumerable<FoldPoint> folds, bool withGamma)
    {
        csv.Header(["tau", "alpha", "fold", "step", "lambda", "error", "gap", "converged", .. GammaHeading(withGamma)]);
        foreach (var point in folds)
        {
            csv.Add(point.Tau).Add(point.Alpha).Add(point.Fold).Add(point.Step).Add(point.Lambda);
            csv.Add(point.Error).Add(point.Gap).Add(point.Converged);
            (withGamma ? csv.Add(point.Gamma) : csv).EndRow();
        }
    }

    private static string[] GammaHeading(bool withGamma) => withGamma ? ["gamma"] : [];
}
