using System.Globalization;
using System.Text.Json.Nodes;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Compatibility;

/// <summary>A job that an earlier release stored: how that release listed it, and the tables that it finished it with.</summary>
internal sealed class ReleasedJob(ScratchFolder files, string name)
{
    private const string PathTable = "path.csv";
    private const string FoldTable = "cv_folds.csv";
    private const string Coefficients = "coefficients.csv";

    // Relative to the first objective. The jobs have a tolerance of 1e-10.
    private const double ObjectiveSlack = 1e-9;

    // The gap bounds a held-out error only through its square root.
    private const double ErrorSlack = 1e-3;

    private readonly string released = files[$"jobs/{name}"];

    public string Id => (string)Status["id"]!;

    public int StepsTotal => (int)Status["stepsTotal"]!;

    /// <summary>Where today's build is to write the result.</summary>
    public string Result { get; } = files[$"today-{name}"];

    private JsonObject Status => field ??= JsonNode.Parse(File.ReadAllText(Path.Combine(released, "status.json")))!.AsObject();

    private bool HasFolds => File.Exists(Path.Combine(released, FoldTable));

    /// <summary>Asserts that the output of `jobs --json` has all that the release said of the job. It may say more.</summary>
    public void AssertIsListedAsReleased(string listing)
    {
        var listed = JsonNode.Parse(listing)!.AsArray().Single(job => (string)job!["id"]! == Id)!;
        Assert.All(Status, fact => Assert.Equal(fact.Value?.ToJsonString(), listed[fact.Key]?.ToJsonString()));
    }

    /// <summary>Asserts that the steps stored before the upgrade are in the result, to the last digit.</summary>
    public void AssertStoredStepsAreKept()
    {
        // One thread takes the folds in the order of their table, and then the path on all rows.
        var stored = (int)Status["stepsDone"]!;
        if (HasFolds)
        {
            AssertSameRows(FoldTable, stored);
            stored -= Column(released, FoldTable, "step").Length;
        }

        AssertSameRows(PathTable, stored);
        AssertSameRows(Coefficients, Numbers(released, Coefficients, "step").Count(step => step < stored));
    }

    /// <summary>Asserts that the result is whole, certified, and as near to the release's own as the tolerance demands.</summary>
    public async Task AssertResultIsRight(string data)
    {
        var objectives = Numbers(released, PathTable, "objective");
        var verdict = await TestSilo.Command("verify", Result, files[$"data/{data}"]);
        Assert.Contains($"{objectives.Length} of {objectives.Length} steps", verdict.Succeeded());

        AssertNear(PathTable, "lambda", ObjectiveSlack * objectives[0]);
        AssertNear(PathTable, "objective", ObjectiveSlack * objectives[0]);
        if (HasFolds)
        {
            AssertNear(FoldTable, "step", 0);
            AssertNear(FoldTable, "error", ErrorSlack * objectives[0]);
        }
    }

    private static string[] Header(string folder, string table) => File.ReadLines(Path.Combine(folder, table)).First().Split(',');

    private static string[] Column(string folder, string table, string column)
    {
        var index = Array.IndexOf(Header(folder, table), column);
        return [.. File.ReadLines(Path.Combine(folder, table)).Skip(1).Select(line => line.Split(',')[index])];
    }

    private static double[] Numbers(string folder, string table, string column) =>
        Array.ConvertAll(Column(folder, table, column), cell => double.Parse(cell, CultureInfo.InvariantCulture));

    private void AssertSameRows(string table, int rows) => Assert.All(Header(released, table), column => Assert.Equal(
        Column(released, table, column).Take(rows),
        Column(Result, table, column).Take(rows)));

    private void AssertNear(string table, string column, double slack) => Assert.Equal(
        Numbers(released, table, column),
        Numbers(Result, table, column),
        (expected, actual) => Math.Abs(expected - actual) <= slack);
}
