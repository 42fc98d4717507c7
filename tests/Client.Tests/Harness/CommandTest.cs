using System.Text.Json.Nodes;

namespace GapSafe.Tests;

/// <summary>A scratch folder with a small table, whose targets depend on the first three of its features.</summary>
public abstract class CommandTest : IDisposable
{
    protected const int Rows = 60;
    protected const int Features = 8;

    protected CommandTest()
    {
        var random = new Random(7);
        X = [.. Enumerable.Range(0, Rows).Select(_ => Enumerable.Range(0, Features).Select(_ => Math.Round(random.NextDouble() * 4 - 2, 3)).ToArray())];
        Y = [.. X.Select(row => Math.Round(1 + 3 * row[0] - 2 * row[1] + row[2] + 4 * (random.NextDouble() - 0.5), 3))];
        WriteTable("data.csv", "y", row => Y[row]);
        WriteTable("two.csv", "y", row => Y[row] > 1 ? "yes" : "no");
        WriteTable("three.csv", "y", row => Y[row] > 3 ? "high" : Y[row] > -1 ? "mid" : "low");
        WriteTable("pair.csv", "y,z", row => $"{Y[row]},{Y[row] / 2 + X[row][3]}");
    }

    protected double[][] X { get; }

    protected double[] Y { get; }

    private protected ScratchFolder Scratch { get; } = new();

    public void Dispose()
    {
        Scratch.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Splits a line at its spaces. A word that starts with ./ names a path in the scratch folder.</summary>
    protected string[] Words(string line) =>
        [.. line.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => word.StartsWith("./", StringComparison.Ordinal) ? Scratch[word[2..]] : word)];

    protected string WriteTable(string name, string targetHeader, Func<int, object> target) => WriteLines(
        name, Enumerable.Range(0, Rows).Select(row => $"{target(row)},{string.Join(',', X[row])}")
            .Prepend($"{targetHeader},{string.Join(',', Enumerable.Range(0, Features).Select(column => $"f{column}"))}"));

    protected string WriteLines<T>(string name, IEnumerable<T> lines) => Scratch.Write(name, string.Join('\n', lines) + "\n");

    protected void Edit(string name, Func<string, string> edit)
    {
        var before = File.ReadAllText(Scratch[name]);
        Assert.NotEqual(before, edit(before));
        Scratch.Write(name, edit(before));
    }

    protected JsonNode Json(string name) => JsonNode.Parse(File.ReadAllText(Scratch[name]))!;

    protected string[] Entries(string folder) => [.. Directory.GetFileSystemEntries(Scratch[folder]).Select(entry => Path.GetFileName(entry)).Order(StringComparer.Ordinal)];

    private protected Table Csv(string name) => new(Scratch[name]);

    private protected Task<Outcome> Run(string line) => Outcome.OfAsync(Words(line));

    private protected async Task<Outcome> Succeed(string line) => (await Run(line)).Exits(0);

    /// <summary>Fits a short path into ./model.</summary>
    private protected Task<Outcome> Fit(string line) => Succeed($"{line} --lambdas 12 --lambda-ratio 0.02 --no-report --out ./model");
}
