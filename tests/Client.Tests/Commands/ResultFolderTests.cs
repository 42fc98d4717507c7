using GapSafe.Formats.Results;

namespace GapSafe.Tests;

public sealed class ResultFolderTests : CommandTest
{
    [Fact]
    public async Task An_earlier_result_is_replaced_whole()
    {
        await Fit("cv ./data.csv --target y");
        Scratch.Write("model/.DS_Store", "");
        var before = Entries("");

        await Fit("path ./data.csv --target y");

        Assert.Equal(["coefficients.csv", "path.csv", "result.json"], Entries("model"));
        Assert.Equal(before, Entries(""));
    }

    [Theory]
    [InlineData("notes.txt", true)]
    [InlineData("notes.txt", false)]
    [InlineData("path.csv", false)]
    [InlineData("result.json", false)]
    public async Task A_folder_with_anything_else_is_refused_before_the_data_is_read(string name, bool besideResult)
    {
        Directory.CreateDirectory(Scratch["model"]);
        if (besideResult)
        {
            await Fit("path ./data.csv --target y");
        }

        Scratch.Write($"model/{name}", "{\"mine\": 1}");

        (await Run("path ./absent.csv --target y --out ./model")).Exits(2, "--out", name);
        Assert.Equal("{\"mine\": 1}", File.ReadAllText(Scratch[$"model/{name}"]));
    }

    [Theory]
    [InlineData("./data.csv")]
    [InlineData("./data.csv/deep/model")]
    public async Task A_file_in_the_way_is_refused(string folder) => (await Run($"path ./data.csv --target y --out {folder}")).Exits(2, "--out", "a file");

    [Fact]
    public async Task Missing_parents_are_made_only_for_a_result()
    {
        (await Run("path ./data.csv --target absent --out ./a/b/model")).Exits(2);
        Assert.DoesNotContain("a", Entries(""));

        await Succeed("path ./data.csv --target y --no-report --out ./a/b/model/");
        Assert.Contains("result.json", Entries("a/b/model"));
    }

    [SkippableFact]
    public async Task A_link_keeps_pointing_at_the_result()
    {
        Skip.If(OperatingSystem.IsWindows(), "Links need a privilege there.");
        Directory.CreateSymbolicLink(Scratch["model"], Directory.CreateDirectory(Scratch["elsewhere"]).FullName);

        await Fit("path ./data.csv --target y");

        Assert.Contains("result.json", Entries("elsewhere"));
        Assert.NotNull(new DirectoryInfo(Scratch["model"]).LinkTarget);
    }

    [Fact]
    public async Task A_write_that_fails_leaves_the_earlier_result_and_no_draft()
    {
        await Fit("path ./data.csv --target y");
        var (before, path) = (Entries(""), File.ReadAllText(Scratch["model/path.csv"]));

        Assert.Throws<IOException>(() => ResultFolder.Publish(Scratch["model"], draft =>
        {
            File.WriteAllText(Path.Combine(draft, "path.csv"), "half");
            throw new IOException("The disk is full.");
        }));

        Assert.Equal(before, Entries(""));
        Assert.Equal(path, File.ReadAllText(Scratch["model/path.csv"]));
    }

    [Fact]
    public void A_folder_that_is_taken_during_the_run_loses_nothing_and_neither_does_the_run()
    {
        var refusal = Assert.Throws<InputException>(() => ResultFolder.Publish(Scratch["model"], draft =>
        {
            File.WriteAllText(Path.Combine(draft, "path.csv"), "ours");
            Scratch.Write("model", "theirs");
        }));

        var refuge = Assert.Single(Entries(""), entry => entry.StartsWith("model-", StringComparison.Ordinal));
        Assert.Contains(refuge, refusal.Remedy, StringComparison.Ordinal);
        Assert.Equal(("theirs", "ours"), (File.ReadAllText(Scratch["model"]), File.ReadAllText(Scratch[$"{refuge}/path.csv"])));
    }

    [Fact]
    public async Task A_newer_format_is_refused()
    {
        await Fit("path ./data.csv --target y");
        Scratch.Write("model/result.json", "{\"format\": 3, \"model\": []}");

        (await Run("report ./model")).Exits(2, "format 3", "Update gapsafe");
    }

    [Theory]
    [InlineData("result.json")]
    [InlineData("path.csv")]
    [InlineData("coefficients.csv")]
    [InlineData("cv.csv")]
    public async Task A_damaged_file_gives_an_answer_or_a_clear_refusal(string name)
    {
        await Fit("cv ./three.csv --target y --folds 2");
        var (whole, random) = (File.ReadAllText(Scratch[$"model/{name}"]), new Random(1));
        string[] scraps = ["", "\"", ",", "-", "\n", "null", "99999999999", "1e999", "7"];
        var refusals = 0;
        for (var trial = 0; trial < 150; trial++)
        {
            var at = random.Next(whole.Length);
            Scratch.Write($"model/{name}", trial % 10 == 0 ? whole[..at] : whole[..at] + scraps[random.Next(scraps.Length)] + whole[Math.Min(at + random.Next(6), whole.Length)..]);

            var outcome = await Run("predict ./model ./three.csv");

            refusals += outcome.Exits(outcome.ExitCode == 0 ? 0 : 2).ExitCode / 2;
        }

        Assert.InRange(refusals, 20, 150);
    }
}
