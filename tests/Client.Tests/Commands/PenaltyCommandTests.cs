namespace GapSafe.Tests;

/// <summary>Bounds, ridge, the ungrouped penalty, relaxing and patience.</summary>
public sealed class PenaltyCommandTests : CommandTest
{
    [Theory]
    [InlineData("--positive", 0, double.PositiveInfinity)]
    [InlineData("--lower -0.5 --upper 1", -0.5, 1)]
    [InlineData("--lower -inf --upper=0", double.NegativeInfinity, 0)]
    [InlineData("--lower ./lower.txt --upper Inf", -1, double.PositiveInfinity)]
    public async Task Bounds_hold_and_are_reached_and_the_result_verifies(string options, double lower, double upper)
    {
        WriteLines("lower.txt", ["feature,lower", "f1,-1"]);
        await Fit($"path ./data.csv --target y {options}");

        // Without bounds, the coefficients are near 3, -2 and 1.
        var last = Csv("model/coefficients.csv").Coefficients();
        Assert.Equal(double.IsFinite(upper) ? upper : 3, last.GetValueOrDefault((11, 0, 0)), double.IsFinite(upper) ? 1e-12 : 1);
        Assert.Equal(double.IsFinite(lower) ? lower : -2, last.GetValueOrDefault((11, 1, 0)), double.IsFinite(lower) ? 1e-12 : 1);
        await Succeed("verify ./model ./data.csv");
    }

    [Theory]
    [InlineData("path", "--lower 0.5", "--lower 0.5 excludes 0")]
    [InlineData("path", "--upper -1", "--upper -1 excludes 0")]
    [InlineData("path", "--upper 0,5", "neither a number nor a file")]
    [InlineData("path", "--positive --lower -1", "--positive and --lower")]
    [InlineData("path", "--upper 1 --group-size 2", "bound")]
    [InlineData("path", "--relax", "--relax")]
    [InlineData("compare-rules", "--alpha 0", "No screening rule covers ridge")]
    public async Task What_cannot_be_fitted_is_refused_by_name(string command, string options, string expected) =>
        (await Run($"{command} ./data.csv --target y {options}")).Exits(2, expected);

    [Theory]
    [InlineData("cv ./data.csv --target y --patience 2", 1, "Lasso")]
    [InlineData("path ./data.csv --target y --positive", 2, "Lasso")]
    [InlineData("path ./data.csv --target y --alpha 0", 2, "Ridge")]
    [InlineData("path ./three.csv --target y --ungrouped", 2, "Lasso")]
    public async Task Only_a_result_that_an_earlier_release_would_misread_has_the_second_format(string line, int format, string name)
    {
        var fit = await Fit(line);

        Assert.StartsWith(name, fit.Out);
        Assert.Equal(format, (int)Json("model/result.json")["format"]!);
        await Succeed($"verify ./model {line.Split(' ')[1]}");
    }

    [Fact]
    public async Task A_relaxed_choice_is_stored_beside_the_certified_path_and_predicts()
    {
        // So strong a penalty shrinks the true features too much, and the refit does better.
        await Succeed("cv ./data.csv --target y --relax --lambdas 5 --lambda-ratio 0.2 --out ./model");
        var page = File.ReadAllText(Scratch["model/report.html"]);
        await Succeed("predict ./model ./data.csv --out ./predictions.csv");
        await Succeed("report ./model");

        var selected = Json("model/result.json")["selected"]!;
        var (step, blend) = ((int)selected["step"]!, Csv("model/relaxed.csv").Coefficients());
        Assert.InRange((double)selected["gamma"]!, 0, 0.75);
        Assert.Equal([0, 0.25, 0.5, 0.75, 1], Csv("model/cv.csv").Numbers("gamma").Distinct().Order());
        Assert.Equal("gamma", Csv("model/cv_folds.csv").Header[^1]);
        Assert.True(blend[(step, 0, 0)] > Csv("model/coefficients.csv").Coefficients()[(step, 0, 0)]);
        double Score(double[] row) =>
            blend[(step, -1, 0)] + row.Select((value, column) => value * blend.GetValueOrDefault((step, column, 0))).Sum();
        Assert.All(X.Zip(Csv("predictions.csv").Numbers("prediction")), row => Assert.Equal(Score(row.First), row.Second, 1e-12));
        Assert.Equal(page, File.ReadAllText(Scratch["model/report.html"]));
        (await Run("verify ./model ./data.csv")).Exits(0, "relaxed.csv has no gap");
    }

    [Fact]
    public async Task Coefficients_are_read_in_any_order_as_a_spreadsheet_may_sort_them()
    {
        await Fit("path ./pair.csv --target y,z");
        var before = await Succeed("predict ./model ./pair.csv");

        Edit("model/coefficients.csv", text => string.Join('\n', text.Split('\n')[..1].Concat(text.Split('\n')[1..].OrderDescending())));

        Assert.Equal(before.Out, (await Succeed("predict ./model ./pair.csv")).Out);
    }
}
