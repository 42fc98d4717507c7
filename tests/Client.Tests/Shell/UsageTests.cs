using System.Text.RegularExpressions;

namespace GapSafe.Tests;

public sealed class UsageTests : CommandTest
{
    [Theory]
    [InlineData("pth ./data.csv", "Did you mean path?")]
    [InlineData("path", "gapsafe path --help")]
    [InlineData("path ./data.csv --target y --lamdas 5", "Did you mean --lambdas?")]
    [InlineData("path ./data.csv --target y --folds 5", "\"--folds\" is not an option of `gapsafe path`")]
    [InlineData("path ./data.csv --target", "--target")]
    [InlineData("path ./data.csv --target y --loss hinge", "one of squared, logistic, multinomial")]
    [InlineData("path ./data.csv --target y --tol NaN", "--tol takes a number")]
    [InlineData("path ./data.csv --target y --threads 0", "--threads takes a whole number")]
    [InlineData("path ./data.csv --target y --tau 0,5", "a path takes one")]
    [InlineData("path ./data.csv --target y --tau 1.5", "1.5")]
    [InlineData("path ./data.csv --target y --alpha -1", "alpha is -1")]
    [InlineData("path ./data.csv --target y --rule sphere", "gap-sphere")]
    [InlineData("path ./data.csv --target y --groups ./g.txt --group-size 2", "cannot be used together")]
    [InlineData("path ./data.csv --target y --lambda-file ./absent.txt", "absent.txt")]
    [InlineData("path ./absent.csv --target y", "absent.csv")]
    [InlineData("path ./data.csv", "--target")]
    [InlineData("cv ./data.csv --target y --tau 1:0:0.1", "a rising range")]
    [InlineData("cv ./data.csv --target y --tau 0:1:1e-9", "1000 values at most")]
    [InlineData("cv ./data.csv --target y --folds 3 --holdout 0.5", "cannot be used together")]
    [InlineData("cv ./data.csv --target y --folds 61", "61")]
    [InlineData("cv ./data.csv --target y --metric auc", "auc need")]
    public async Task A_mistake_exits_with_2_and_a_remedy(string line, string message)
    {
        var outcome = (await Run(line)).Exits(2, message);

        Assert.Matches(@"(?m)^error: \S.*\r?\n {7}\S", outcome.Error);
        Assert.Empty(outcome.Out);
    }

    [Theory]
    [InlineData("")]
    [InlineData("path")]
    [InlineData("cv")]
    [InlineData("predict")]
    [InlineData("verify")]
    [InlineData("report")]
    public async Task The_help_has_examples_that_use_only_its_own_options(string command)
    {
        var parts = (await Succeed($"{command} --help")).Out.Split("Examples:");

        Assert.Contains($"gapsafe {command}", parts[1], StringComparison.Ordinal);
        if (command != "")
        {
            Assert.Subset(OptionsIn(parts[0]), OptionsIn(parts[1]));
        }
    }

    [Fact]
    public async Task The_manual_names_every_option_of_the_fitting_commands()
    {
        var manual = OptionsIn(File.ReadAllText(Path.Combine(Repository.Root, "docs", "commands.md")));

        Assert.Subset(manual, OptionsIn((await Succeed("cv --help")).Out + (await Succeed("predict --help")).Out));
    }

    private static HashSet<string> OptionsIn(string text) => [.. Regex.Matches(text, "--[a-z][a-z-]*").Select(match => match.Value)];
}
