using GapSafe.Formats;
using GapSafe.Formats.Report;
using GapSafe.Formats.Results;

namespace GapSafe.Tests.Report;

/// <summary>Results to report on.</summary>
internal static class Reports
{
    public static readonly string[] AwkwardNames = ["</script><script>window.ran=1</script>", "<img src=x onerror=window.ran=1>", "{a|b} & {c}"];

    private static readonly Lazy<RunResult> WindStudy = new(() => Fit(
        new DataRequest([Path.Combine(Repository.Root, "samples", "atlantic-winds.nc")]) { Target = "uwnd@52.5,-10", Grid = new() { Deseasonalize = true, ExcludeKm = 1000 } },
        new FitOptions { LambdaCount = 12, LambdaRatio = 0.1 },
        new CrossValidationOptions { Taus = [0, 0.5, 1], Holdout = 0.3, Split = Split.Blocks }));

    public static RunResult Winds => WindStudy.Value;

    /// <summary>A path over three classes, whose features and classes all have names that look like markup.</summary>
    public static RunResult Awkward(ScratchFolder folder)
    {
        var rows = Enumerable.Range(0, 30).Select(row => $"{AwkwardNames[row % 3]},{(row % 3) + Math.Sin(row)},{(row % 3 % 2) + Math.Cos(row)},{Math.Sin(row * row)}");
        var table = folder.Write("table.csv", string.Join('\n', rows.Prepend($"<b>kind</b>,{string.Join(',', AwkwardNames)}")));
        return Fit(new DataRequest([table]) { Target = "<b>kind</b>" }, new FitOptions { LambdaCount = 8, LambdaRatio = 0.01 });
    }

    public static RunResult Fit(DataRequest request, FitOptions options, CrossValidationOptions? validation = null)
    {
        var data = DataLoader.Load(request, 1, default);
        var description = new RunDescription(new RunOptions(request, options, new MethodOptions(), validation), data.Description, 0);
        return validation is null
            ? RunResult.Of(description, SparseRegression.FitPath(data.Dataset, options), new Timings(0, 0, 0))
            : RunResult.Of(description, SparseRegression.CrossValidate(data.Dataset, options, validation), new Timings(0, 0, 0));
    }

    public static string Write(RunResult result, ScratchFolder folder)
    {
        using var page = File.Create(folder["report.html"]);
        ResultReport.Write(result, page);
        return page.Name;
    }
}
