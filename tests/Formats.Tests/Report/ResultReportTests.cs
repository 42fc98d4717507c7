using System.Net;
using System.Text.RegularExpressions;
using GapSafe.Formats;
using GapSafe.Formats.Results;

namespace GapSafe.Tests.Report;

public sealed partial class ResultReportTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_page_opens_with_the_model_its_error_its_features_and_the_worst_gap()
    {
        var result = Reports.Winds;
        var (chosen, answer) = (result.Validation!.Selected, Opening(result));
        Assert.Contains($"chose the model with τ = {chosen.Tau}, λ = {chosen.Lambda:G4}.", answer);
        Assert.Contains($"mean squared error is {chosen.Mean:G4}", answer);
        Assert.Contains($"It uses {result.Steps[chosen.Step].Features.Count} of {result.Description.Data.Features:N0} features", answer);
        Assert.Contains($"All 48 steps are certified: the worst duality gap is {result.Certificates.Max(step => step.Gap):0.##e0}", answer);
    }

    [Fact]
    public void A_step_that_did_not_converge_is_never_called_certified()
    {
        var table = Reports.Winds.Validation!;
        var answer = Opening(Reports.Winds with { Validation = table with { Folds = [table.Folds[0] with { Gap = 0.02, Converged = false }, .. table.Folds.Skip(1)] } });
        Assert.Contains("1 of 48 steps did not converge: the worst duality gap is 2e-2", answer);
        Assert.DoesNotContain("certified", answer);
    }

    [Fact]
    public void The_folder_alone_gives_the_same_page()
    {
        ResultWriter.Write(folder["result"], Reports.Winds, report: true, default);
        Assert.Equal(File.ReadAllBytes(folder["result/report.html"]), File.ReadAllBytes(Reports.Write(ResultReader.Read(folder["result"]), folder)));
    }

    [Fact]
    public void A_report_on_millions_of_features_with_a_huge_support_stays_under_ten_megabytes()
    {
        const int Features = 1_700_000;
        var random = new Random(1);
        var steps = Enumerable.Range(0, 100).Select(step => Enumerable.Range(0, 160 * step).ToArray())
            .Select((support, step) => new PathStep(Math.Pow(0.95, step), [.. support.Select(k => 100 * k)], [.. support.Select(_ => -1e-7 * random.NextDouble())], [0]) { Converged = true });
        var preprocessing = new Preprocessing { Columns = ["x"], Widths = new Dictionary<string, int> { ["x"] = Features } };
        var data = new DataDescription { Rows = 16_087, Features = Features, Hash = "", TargetNames = ["y"], Preprocessing = preprocessing };
        var result = Reports.Winds with { Description = Reports.Winds.Description with { Data = data }, Steps = [.. steps], Validation = null };
        Assert.InRange(new FileInfo(Reports.Write(result, folder)).Length, 2_000_000, 10_000_000);
        Assert.Contains("15,840 of 1,700,000 features", Opening(result));
    }

    [GeneratedRegex("(?<=<p class=\"answer\">).*(?=</p>)")]
    private static partial Regex AnswerParagraph();

    [GeneratedRegex("<[^>]*>")]
    private static partial Regex Tags();

    private string Opening(RunResult result) => WebUtility.HtmlDecode(Tags().Replace(AnswerParagraph().Match(File.ReadAllText(Reports.Write(result, folder))).Value, ""));
}
