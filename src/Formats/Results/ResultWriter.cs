using GapSafe.Formats.Report;

namespace GapSafe.Formats.Results;

/// <summary>Writes a result folder.</summary>
internal static class ResultWriter
{
    public static void Write(string folder, RunResult result, bool report, CancellationToken cancellation) =>
        ResultFolder.Publish(folder, draft =>
        {
            Table(draft, ResultFolder.PathFile, csv => WritePath(csv, result.Steps));
            Table(draft, ResultFolder.CoefficientsFile, csv => WriteCoefficients(csv, result, cancellation));
            if (result.Validation is { } validation)
            {
                Table(draft, ResultFolder.GridFile, csv => WriteGrid(csv, validation.Grid));
                Table(draft, ResultFolder.FoldsFile, csv => WriteFolds(csv, validation.Folds));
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

    private static void WriteCoefficients(CsvOutput csv, RunResult result, CancellationToken cancellation)
    {
        csv.Header("step", "column", "feature", "output", "value");
        var outputs = result.Model.Outputs;
        for (var index = 0; index < result.Steps.Count; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            var step = result.Steps[index];
            WriteRow(index, -1, "(intercept)", step.Intercepts, 0);
            for (var k = 0; k < step.Features.Count; k++)
            {
                WriteRow(index, step.Features[k], result.Description.Data.FeatureName(step.Features[k]), step.Coefficients, k * outputs);
            }
        }

        void WriteRow(int step, int column, string name, IReadOnlyList<double> values, int start)
        {
            for (var output = 0; output < outputs; output++)
            {
                if (values[start + output] != 0)
                {
                    csv.Add(step).Add(column).Add(name).Add(output).Add(values[start + output]).EndRow();
                }
            }
        }
    }

    private static void WriteGrid(CsvOutput csv, IEnumerable<GridPoint> grid)
    {
        csv.Header("tau", "alpha", "step", "lambda", "mean", "se");
        foreach (var point in grid)
        {
            csv.Add(point.Tau).Add(point.Alpha).Add(point.Step).Add(point.Lambda).Add(point.Mean).Add(point.StandardError).EndRow();
        }
    }

    private static void WriteFolds(CsvOutput csv, IEnumerable<FoldPoint> folds)
    {
        csv.Header("tau", "alpha", "fold", "step", "lambda", "error", "gap", "converged");
        foreach (var point in folds)
        {
            csv.Add(point.Tau).Add(point.Alpha).Add(point.Fold).Add(point.Step).Add(point.Lambda).Add(point.Error).Add(point.Gap).Add(point.Converged).EndRow();
        }
    }
}
