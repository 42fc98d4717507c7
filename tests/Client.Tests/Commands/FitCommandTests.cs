using GapSafe.Formats.Results;
using MathNet.Numerics.Statistics;

namespace GapSafe.Tests;

public sealed class FitCommandTests : CommandTest
{
    [Fact]
    public async Task A_path_writes_its_folder_and_a_summary()
    {
        var outcome = await Succeed("path ./data.csv --target y --out ./model");

        Assert.Equal(["coefficients.csv", "path.csv", "report.html", "result.json"], Entries("model"));
        var (path, result) = (Csv("model/path.csv"), Json("model/result.json"));
        Assert.Equal(["step", "lambda", "nonzeros", "objective", "gap", "converged"], path.Header[..6]);
        Assert.Equal(["step", "column", "feature", "output", "value"], Csv("model/coefficients.csv").Header);
        Assert.Equal(Enumerable.Repeat("true", 100), path.Text("converged"));
        Assert.Equal(Y.Average(), Csv("model/coefficients.csv").Coefficients()[(0, -1, 0)], 1e-12);
        Assert.Equal((1, Rows, Features), ((int)result["format"]!, (int)result["data"]!["rows"]!, (int)result["data"]!["features"]!));
        var seconds = result["seconds"]!;
        Assert.InRange((double)seconds["read"]! + (double)seconds["solve"]!, double.Epsilon, (double)seconds["total"]!);
        Assert.Matches(@"(?s)^Lasso, squared loss.*  f0 .*  f1 .*  f2 .*Certified: 100 of 100 steps, worst gap", outcome.Out);
    }

    [Fact]
    public async Task The_last_column_and_the_report_say_what_scans_read()
    {
        await Succeed("path ./data.csv --target y --out ./model");
        var (path, written) = (Csv("model/path.csv"), File.ReadAllText(Scratch["model/report.html"]));
        await Succeed("report ./model");

        Assert.Equal("values_read", path.Header[^1]);
        Assert.InRange(path.Numbers("values_read")[0], 1, 2);
        var saving = $"read {path.Numbers("values_read").Sum():0.0} times the matrix";
        Assert.All([written, File.ReadAllText(Scratch["model/report.html"])], report => Assert.Contains(saving, report));
    }

    [Fact]
    public async Task Cross_validation_selects_the_least_error_of_its_grid()
    {
        await Fit("cv ./data.csv --target y --group-size 2 --tau 0:0.6:0.3 --alpha 0.5,1 --folds 3");

        var (grid, selected) = (Csv("model/cv.csv"), Json("model/result.json")["selected"]!);
        Assert.Equal(["tau", "alpha", "step", "lambda", "mean", "se"], grid.Header);
        Assert.Equal(["tau", "alpha", "fold", "step", "lambda", "error", "gap", "converged"], Csv("model/cv_folds.csv").Header);
        Assert.Equal(["0", "0.3", "0.6"], grid.Text("tau").Distinct());
        Assert.Equal((6 * 12, 6 * 12 * 3), (grid.Count, Csv("model/cv_folds.csv").Count));
        var best = Array.IndexOf(grid.Numbers("mean"), grid.Numbers("mean").Min());
        Assert.All(grid.Header, column => Assert.Equal(grid.Numbers(column)[best], (double)selected[column]!));
        Assert.Equal((double)selected["lambda"]!, Csv("model/path.csv").Numbers("lambda")[(int)selected["step"]!]);
    }

    [Theory]
    [InlineData("path ./wide.csv --target y")]
    [InlineData("cv ./wide.csv --target y --group-size 4 --tau 0,0.4 --folds 3")]
    [InlineData("cv ./three.csv --target y --folds 3")]
    [InlineData("cv ./pair.csv --target y,z --holdout 0.3")]
    public async Task The_tables_have_the_same_bytes_whatever_the_threads(string line)
    {
        const int Wide = 6000;
        var random = new Random(3);
        WriteLines("wide.csv", Y.Zip(X, (y, x) => string.Join(',', [y, .. x, .. Enumerable.Range(0, Wide).Select(_ => (double)random.Next(100))]))
            .Prepend("y," + string.Join(',', Enumerable.Range(0, Features + Wide).Select(column => $"f{column}"))));
        async Task<string[]> Tables(int threads)
        {
            await Fit($"{line} --threads {threads}");
            return [.. Directory.GetFiles(Scratch["model"], "*.csv").Order().Select(File.ReadAllText)];
        }

        var alone = await Tables(1);

        Assert.Equal(alone, await Tables(2));
        Assert.Equal(alone, await Tables(5));
    }

    [Fact]
    public async Task A_step_that_misses_the_tolerance_exits_with_3_and_is_kept()
    {
        (await Run("path ./data.csv --target y --lambdas 10 --tol 1e-300 --no-report --quiet --out ./model")).Exits(3, "did not reach the tolerance");

        Assert.Contains("false", Csv("model/path.csv").Text("converged"));
    }

    [Fact]
    public async Task An_interrupted_run_exits_with_130_and_leaves_nothing()
    {
        var before = Entries("");

        (await Outcome.OfAsync(Words("path ./data.csv --target y --out ./model"), new CancellationToken(canceled: true))).Exits(130);

        Assert.Equal(before, Entries(""));
    }

    [Fact]
    public async Task A_pattern_that_the_shell_left_alone_is_expanded()
    {
        await Fit("path ./da?a.* --target y");

        Assert.Equal(Scratch["data.csv"], (string?)Json("model/result.json")["options"]!["data"]!["paths"]!.AsArray().Single());
        (await Run("path ./*.nc --target y")).Exits(2, "*.nc");
    }

    [Fact]
    public async Task Groups_may_be_labelled_with_text()
    {
        await Fit("path ./data.csv --target y --group-size 3");
        var bySize = Csv("model/path.csv").Numbers("objective");
        WriteLines("groups.txt", ["west", "west", "west", "east", "east", "east", "10", "10"]);

        await Fit("path ./data.csv --target y --groups ./groups.txt");

        Assert.Equal(bySize, Csv("model/path.csv").Numbers("objective"));
        Assert.Equal(0.5, (double)Json("model/result.json")["model"]!["tau"]!);
    }

    [Fact]
    public async Task Quiet_prints_nothing()
    {
        WriteTable("binary.csv", "y", row => Y[row] > 1 ? 1 : 0);

        Assert.Contains("notice:", (await Fit("path ./binary.csv --target y")).Error, StringComparison.Ordinal);
        Assert.Equal(new Outcome(0, "", ""), await Fit("path ./binary.csv --target y --quiet"));
    }

    [Fact]
    public async Task Names_stay_text_in_a_spreadsheet_and_a_terminal_and_still_match()
    {
        Edit("data.csv", text => text.Replace("f0,f1,f2", "=1+1,\"a,\"\"b\"\"\",x\u001b[2Jy", StringComparison.Ordinal));

        var outcome = await Fit("path ./data.csv --target y");

        Assert.Superset(new HashSet<string> { "'=1+1", "a,\"b\"" }, Csv("model/coefficients.csv").Text("feature").ToHashSet());
        Assert.DoesNotContain('\u001b', outcome.Out);
        Assert.Contains(@"x\u001b[2Jy", outcome.Out, StringComparison.Ordinal);
        await Succeed("predict ./model ./data.csv --out ./predictions.csv");
    }

    [Theory]
    [InlineData("./data.csv --target y")]
    [InlineData("./data.svm")]
    [InlineData("./data.svm --no-standardize --lambda-file ./lambda.txt")]
    public async Task Features_are_ranked_by_their_effect_and_not_by_their_unit(string data)
    {
        Array.ForEach(X, row => row[0] = row[0] < -1 ? 0 : (row[0] + 1) * 1e6);
        WriteTable("data.csv", "y", row => Y[row]);
        WriteLines("data.svm", X.Zip(Y, (row, y) => $"{y} {string.Join(' ', row.Index().Where(cell => cell.Item != 0).Select(cell => $"{cell.Index}:{cell.Item}"))}"));
        WriteLines("weights.txt", Enumerable.Range(0, Rows).Select(row => row % 3));
        WriteLines("lambda.txt", [0.01]);
        var repeated = X.SelectMany((row, index) => Enumerable.Repeat(row[0], index % 3));

        var outcome = await Succeed($"path {data} --weights ./weights.txt --no-report --out ./model");

        Assert.Matches(@"coefficients:\s+\w+0 .*\s+\w+1 .*\s+\w+2 ", outcome.Out);
        Assert.Equal(1, (double)Json("model/result.json")["deviations"]!["0"]! / repeated.PopulationStandardDeviation(), 1e-6);
    }

    [Fact]
    public async Task A_result_that_is_read_and_written_again_has_the_same_bytes()
    {
        await Succeed("cv ./three.csv --target y --group-size 3 --tau 0.2,1 --lambdas 8 --lambda-ratio 0.1 --select 1se --metric error --out ./model");
        var result = ResultReader.Read(Scratch["model"]);

        ResultWriter.Write(Scratch["copy"], result with { Description = RunDescription.FromJson(result.Description.ToJson()) }, report: true, default);

        Assert.Equal(Entries("model"), Entries("copy"));
        Assert.All(Entries("model"), name => Assert.Equal(File.ReadAllText(Scratch[$"model/{name}"]), File.ReadAllText(Scratch[$"copy/{name}"])));
    }

    [Fact]
    public async Task The_report_can_be_written_later()
    {
        await Fit("path ./data.csv --target y");
        Assert.DoesNotContain("report.html", Entries("model"));

        await Succeed("report ./model");

        Assert.Contains("f0", File.ReadAllText(Scratch["model/report.html"]), StringComparison.Ordinal);
    }
}
