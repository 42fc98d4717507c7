using System.Globalization;

namespace GapSafe.Tests;

/// <summary>Result folders that an earlier release wrote.</summary>
public sealed class ReleasedResultTests : IDisposable
{
    // What another order of summation can change.
    private const double Rounding = 1e-12;

    private readonly ScratchFolder files = ReleasedFiles.CopyVersion1();

    [Theory]
    [InlineData("table", "table.csv")]
    [InlineData("float32", "float32.npy")]
    [InlineData("grid", "grid.nc")]
    public async Task Every_step_verifies_against_the_data(string result, string data)
    {
        var outcome = await Outcome.OfAsync(["verify", files[$"results/{result}"], files[$"data/{data}"]]);

        Assert.Contains("8 of 8 steps", outcome.Exits(0).Out, StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_stored_hash_still_notices_one_changed_bit()
    {
        // The file ends with the last value, whose lowest byte comes first.
        var matrix = File.ReadAllBytes(files["data/float32.npy"]);
        matrix[^sizeof(float)] ^= 1;
        File.WriteAllBytes(files["data/float32.npy"], matrix);

        var outcome = await Outcome.OfAsync(["verify", files["results/float32"], files["data/float32.npy"]]);

        outcome.Exits(1, "not the data that was fitted");
    }

    [Theory]
    [InlineData("table", "table-new.csv")]
    [InlineData("float32", "float32.npy")]
    [InlineData("grid", "grid-new.nc")]
    public async Task Predictions_are_those_that_the_release_gave(string result, string data)
    {
        string[] predict = ["predict", files[$"results/{result}"], files[$"data/{data}"]];

        (await Outcome.OfAsync([.. predict, "--out", files["today.csv"]])).Exits(0);

        var released = new Table(files[$"predictions/{result}.csv"]);
        var today = new Table(files["today.csv"]);
        Assert.Equal(released.Header, today.Header);
        Assert.All(released.Header, column => Assert.Equal(released.Text(column), today.Text(column), Agree));
    }

    [Theory]
    [InlineData("table", "soil=clay")]
    [InlineData("float32", "x23")]
    [InlineData("grid", "wind")]
    public async Task The_report_is_written_from_the_folder_alone(string result, string feature)
    {
        Directory.Delete(files["data"], recursive: true);

        (await Outcome.OfAsync(["report", files[$"results/{result}"]])).Exits(0);

        var page = File.ReadAllText(files[$"results/{result}/report.html"]);
        Assert.Contains("steps are certified", page, StringComparison.Ordinal);
        Assert.Contains(feature, page, StringComparison.Ordinal);
    }

    public void Dispose() => files.Dispose();

    private static bool Agree(string released, string today) =>
        released == today || Math.Abs(Number(released) - Number(today)) <= Rounding;

    private static double Number(string cell) =>
        double.TryParse(cell, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;
}
