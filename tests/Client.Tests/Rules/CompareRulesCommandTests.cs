namespace GapSafe.Tests.Rules;

public sealed class CompareRulesCommandTests : CommandTest
{
    private const string Short = "--target y --lambdas 6 --lambda-ratio 0.1";

    [Fact]
    public async Task It_writes_a_row_for_each_run_and_what_was_active_by_step_and_epoch()
    {
        var outcome = await Succeed($"compare-rules ./data.csv {Short} --rules none,gap-sphere,gap-sphere:static --tol 1e-3,1e-10 --out ./rules");
        var (runs, active) = (Csv("rules/rules.csv"), Csv("rules/active.csv"));

        Assert.Equal(["active.csv", "report.html", "rules.csv"], Entries("rules"));
        Assert.Equal(["none", "gap-sphere", "gap-sphere:static", "none", "gap-sphere", "gap-sphere:static"], runs.Text("rule"));
        Assert.All(runs.Numbers("gap").Zip(runs.Numbers("tolerance")), run => Assert.InRange(run.First, 0, run.Second));
        Assert.Matches(@"none +1e-10 +[\d.]+ +1\.0x +\d+ +8\.0 +0 +yes", outcome.Out);

        var (kept, nonzeros) = (runs.Numbers("features_kept"), runs.Numbers("nonzeros"));
        Assert.Equal(nonzeros[4] + (1.0 / 6), kept[4], 1e-9);
        Assert.True(kept[4] < kept[5] && kept[5] < kept[3]);

        var trace = Enumerable.Range(0, active.Count).Where(row => active.Text("rule")[row] == "gap-sphere" && active.Numbers("tolerance")[row] == 1e-10)
            .GroupBy(row => active.Numbers("step")[row], row => active.Numbers("features")[row]).ToArray();
        Assert.Equal(kept[4], trace.Average(step => step.Last()), 1e-9);
        Assert.All(trace, step => Assert.Equal(step.Distinct().OrderDescending(), step));
    }

    [Theory]
    [InlineData("./two.csv", "none gap-sphere strong sis")]
    [InlineData("./data.csv --group-size 2 --solver fista", "none gap-sphere safe isafe st3 strong sis")]
    [InlineData("./data.csv --rule idt --when sequential --max-features 2", "none idt")]
    public async Task Without_a_list_it_runs_the_rules_that_cover_the_model(string arguments, string rules)
    {
        await Succeed($"compare-rules {arguments} {Short} --tol 1e-5 --no-report --out ./rules");

        Assert.Equal(rules.Split(' '), Csv("rules/rules.csv").Text("rule"));
    }

    [Theory]
    [InlineData("./two.csv --rules none,dpp", "none, gap-sphere, strong, sis")]
    [InlineData("./data.csv --rules gap", "no screening rule \"gap\"")]
    [InlineData("./data.csv --rules safe:often", "static, sequential, dynamic")]
    [InlineData("./data.csv --rules ,", "names no rule")]
    [InlineData("./data.csv --rules safe --rule isafe", "cannot be used together")]
    [InlineData("./data.csv --tol 1e-4,0", "tolerance is 0")]
    public async Task A_bad_choice_is_refused_before_anything_is_written(string arguments, string message)
    {
        (await Run($"compare-rules {arguments} {Short} --out ./rules")).Exits(2, message);

        Assert.False(Directory.Exists(Scratch["rules"]));
    }

    [Fact]
    public async Task It_replaces_an_earlier_comparison_and_nothing_else()
    {
        await Succeed($"path ./data.csv {Short} --out ./model");
        await Succeed($"compare-rules ./data.csv {Short} --rules safe --out ./rules");
        await Succeed($"compare-rules ./data.csv {Short} --rules none --no-report --out ./rules");

        Assert.Equal(["active.csv", "rules.csv"], Entries("rules"));
        (await Run($"compare-rules ./data.csv {Short} --out ./model")).Exits(2, "report.html");
        (await Run($"compare-rules ./data.csv {Short} --out ./data.csv")).Exits(2, "this is a file");
    }

    [Fact]
    public async Task A_tolerance_that_rounding_forbids_exits_3()
    {
        (await Run($"compare-rules ./data.csv {Short} --rules gap-sphere --tol 1e-20 --out ./rules")).Exits(3, "1 run did not reach");

        Assert.Equal(["false"], Csv("rules/rules.csv").Text("converged"));
    }
}
