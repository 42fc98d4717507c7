namespace GapSafe.Tests;

public sealed class CoxCommandTests : CommandTest
{
    private const string Cox = "./cox.csv --loss cox --target time,status --strata site";

    public CoxCommandTests() =>
        WriteTable("cox.csv", "status,site,time", row => $"{(HasEvent(row) ? "yes" : "no")},{Site(row)},{Time(row)}");

    [Fact]
    public async Task Survival_is_that_of_Breslows_estimate_in_the_rows_own_stratum()
    {
        await Fit($"cv {Cox} --ties breslow --metric concordance");
        await Succeed("predict ./model ./cox.csv --times 0,8,12.5 --out ./survival.csv");

        var table = Csv("survival.csv");
        Assert.Equal(["prediction", "survival_0", "survival_8", "survival_12.5"], table.Header);
        var risks = Array.ConvertAll(table.Numbers("prediction"), Math.Exp);
        var rows = Enumerable.Range(0, Rows).ToArray();
        double AtRisk(int row) => rows.Where(other => Site(other) == Site(row) && Time(other) >= Time(row)).Sum(other => risks[other]);
        double Hazard(int row) =>
            rows.Where(other => Site(other) == Site(row) && HasEvent(other) && Time(other) <= 8).Sum(other => 1 / AtRisk(other));
        Assert.All(rows, row => Assert.Equal(Math.Exp(-Hazard(row) * risks[row]), table.Numbers("survival_8")[row], 1e-9));
        Assert.All(table.Numbers("survival_0"), chance => Assert.Equal(1, chance));
    }

    [Fact]
    public async Task The_result_verifies_and_its_folder_alone_gives_the_same_report()
    {
        var fit = await Succeed($"path {Cox} --lambdas 6 --lambda-ratio 0.1 --out ./model");
        var page = File.ReadAllText(Scratch["model/report.html"]);
        await Succeed("report ./model");

        Assert.Contains("Cox loss for 45 events in 2 strata", fit.Out);
        Assert.Equal(2, (int)Json("model/result.json")["format"]!);
        Assert.Equal(page, File.ReadAllText(Scratch["model/report.html"]));
        await Succeed("verify ./model ./cox.csv");
        Edit("cox.csv", text => text.Replace("no,north", "no,=south"));
        (await Run("verify ./model ./cox.csv")).Exits(1, "a stratum");
    }

    [Fact]
    public async Task Survival_needs_a_known_stratum_and_a_baseline_but_a_score_needs_neither()
    {
        await Fit($"path {Cox}");
        Edit(
            "model/baseline.csv", text => string.Join('\n', text.Split('\n').Where(line => !line.StartsWith("3,", StringComparison.Ordinal))));
        WriteTable("new.csv", "site", row => row == 4 ? "west" : Site(row));

        await Succeed("predict ./model ./data.csv");
        (await Run("predict ./model ./data.csv --times 5")).Exits(2, "needs --strata", "\"site\"");
        (await Run("predict ./model ./new.csv --times 5")).Exits(2, "line 6, column \"site\"", "no stratum \"west\"");
        (await Run("predict ./model ./cox.csv --times 5 --step 3")).Exits(2, "step 3 has no baseline");
    }

    [Fact]
    public async Task A_file_of_several_columns_gives_new_rows_the_strata_that_the_fit_named()
    {
        await Fit($"path {Cox}");
        WriteLines("patients.csv", Enumerable.Range(0, Rows).Select(row => $"{Time(row)},{Site(row)}").Prepend("time,site"));

        var fromFile = await Succeed("predict ./model ./data.csv --strata ./patients.csv --times 8");

        Assert.Equal((await Succeed("predict ./model ./cox.csv --times 8")).Out, fromFile.Out);
    }

    [Theory]
    [InlineData("path ./cox.csv --target time --strata site", "--strata is for the Cox loss")]
    [InlineData("path ./cox.csv --target time --loss poisson --ties efron", "--ties is for the Cox loss")]
    [InlineData("cv ./data.csv --target y --metric concordance", "concordance")]
    [InlineData($"cv {Cox} --metric auc", "concordance")]
    [InlineData($"path {Cox} --categorical site,status,time", "--categorical names \"time\", which must hold numbers")]
    [InlineData($"path {Cox} --drop site", "named twice, by --drop and by --strata")]
    public async Task An_option_for_another_loss_or_role_is_refused(string line, string expected) => (await Run(line)).Exits(2, expected);

    private static bool HasEvent(int row) => row % 4 != 0;

    // A spreadsheet would run the second, so the result's tables respell it.
    private static string Site(int row) => row % 3 == 0 ? "north" : "=south";

    private double Time(int row) => Math.Max(1, Math.Round(10 - Y[row]));
}
