using System.Globalization;
using System.Text.RegularExpressions;

namespace GapSafe.Tests;

public sealed class VerifyCommandTests : CommandTest
{
    [Theory]
    [InlineData("path", "data.csv", "--target y --weights ./weights.txt --penalty-factors ./factors.txt --no-standardize")]
    [InlineData("path", "pair.csv", "--target y,z --group-size 3 --no-intercept --drop f7")]
    [InlineData("cv", "two.csv", "--target y --group-size 2 --tau 0,0.4 --alpha 0.5,0.9")]
    [InlineData("path", "two.csv", "--target y --loss squared")]
    [InlineData("cv", "three.csv", "--target y --fold-file ./folds.txt")]
    public async Task An_untouched_result_passes(string command, string data, string options)
    {
        WriteLines("weights.txt", Enumerable.Range(0, Rows).Select(row => row % 4));
        WriteLines("folds.txt", Enumerable.Range(0, Rows).Select(row => row % 3));
        WriteLines("factors.txt", ["0", "inf", "2", "1", "1", "1", "0.5", "1"]);
        await Fit($"{command} ./{data} {options}");
        File.Delete(Scratch["folds.txt"]);

        Assert.Contains("12 of 12 steps", (await Succeed($"verify ./model ./{data}")).Out, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("data.csv", "coefficients.csv", @"(?<=\n7,0,f0,0,).*", 1.001)]
    [InlineData("data.csv", "coefficients.csv", @"(?<=\n7,0,f0,0,).*", 0)]
    [InlineData("data.csv", "coefficients.csv", @"(?<=\n7,0,f0,0,).*", 1e9)]
    [InlineData("data.csv", "coefficients.csv", @"(?<=\n7,-1,[^,]*,0,).*", 1.01)]
    [InlineData("two.csv", "coefficients.csv", @"(?<=\n7,1,f1,0,).*", 1.01)]
    [InlineData("three.csv", "coefficients.csv", @"(?<=\n7,0,f0,1,).*", 1.01)]
    [InlineData("data.csv", "path.csv", @"(?<=\n7,)[^,]*", 1.01)]
    [InlineData("data.csv", "path.csv", @"(?<=\n7,[^,]*,[^,]*,)[^,]*", 0.999)]
    public async Task An_altered_number_fails_and_its_step_is_named(string data, string file, string cell, double factor)
    {
        await Fit($"path ./{data} --target y");
        Edit($"model/{file}", text => Regex.Replace(text, cell, match => $"{double.Parse(match.Value, CultureInfo.InvariantCulture) * factor}"));

        var outcome = (await Run($"verify ./model ./{data}")).Exits(1, "step 7 ");

        Assert.DoesNotContain("Also wrong", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_coefficient_on_an_excluded_feature_fails()
    {
        WriteLines("factors.txt", ["inf", "1", "1", "1", "1", "1", "1", "1"]);
        await Fit("path ./data.csv --target y --penalty-factors ./factors.txt");
        Edit("model/coefficients.csv", text => text + "4,0,f0,0,3\n");

        (await Run("verify ./model ./data.csv")).Exits(1, "step 4 ");
    }

    [Fact]
    public async Task A_loose_fit_cannot_pass_for_a_tight_one()
    {
        await Fit("path ./three.csv --target y --tol 0.1");
        var result = Json("model/result.json");
        result["options"]!["model"]!["tolerance"] = 1e-10;
        Scratch.Write("model/result.json", result.ToJsonString());

        (await Run("verify ./model ./three.csv")).Exits(1, "its gap is");

        Edit("model/path.csv", text => text.Replace("true", "false", StringComparison.Ordinal));
        (await Run("verify ./model ./three.csv")).Exits(3, "did not converge");
    }

    [Fact]
    public async Task Other_data_is_called_so()
    {
        await Fit("path ./data.csv --target y");
        WriteLines("short.csv", File.ReadLines(Scratch["data.csv"]).SkipLast(1));
        WriteTable("renamed.csv", "price", row => Y[row]);
        X[5][6] += 0.001;
        WriteTable("other.csv", "y", row => Y[row]);

        (await Run("verify ./model ./other.csv")).Exits(1, "not the data that was fitted", "differs");
        (await Run("verify ./model ./short.csv")).Exits(1, "not the data that was fitted", "59 rows");
        (await Run("verify ./model ./renamed.csv")).Exits(2, "the data that was fitted");
        await Succeed("verify ./model ./renamed.csv --target price");
    }

    [Fact]
    public async Task A_side_file_that_moved_is_found_beside_the_data_or_by_its_option()
    {
        WriteLines("weights.txt", Enumerable.Range(1, Rows));
        await Fit("path ./data.csv --target y --weights ./weights.txt");
        Directory.CreateDirectory(Scratch["moved"]);
        File.Copy(Scratch["data.csv"], Scratch["moved/data.csv"]);
        File.Move(Scratch["weights.txt"], Scratch["moved/weights.txt"]);

        await Succeed("verify ./model ./moved/data.csv");
        await Succeed("verify ./model ./data.csv --weights ./moved/weights.txt");
        (await Run("verify ./model ./data.csv")).Exits(2, "weights.txt");
    }
}
