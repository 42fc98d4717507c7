using System.Globalization;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Faults;

/// <summary>A small Sparse-Group Lasso grid with many paths, and the answer that one undisturbed process gives.</summary>
internal static class ReferenceStudy
{
    public const int Steps = 12;
    public const int Paths = 3 * Folds + 1;
    private const int Folds = 13;

    private static readonly Lazy<Task<Dictionary<string, string[][]>>> Undisturbed = new(async () =>
    {
        using var folder = new ScratchFolder();
        (await Tool.RunGapsafe(Arguments(folder))).Succeeded();
        return Tables(folder["result"]);
    });

    /// <summary>Writes the data, and returns the arguments from <c>cv</c> on. The result goes to <c>result</c> in the same folder.</summary>
    public static string[] Arguments(ScratchFolder folder)
    {
        var random = new Random(0);
        var rows = Enumerable.Range(0, 50).Select(_ => Enumerable.Range(0, 300).Select(_ => random.NextDouble()).ToArray())
            .Select(x => string.Join(',', x.Prepend(2 * x[0] - x[1] + x[150] - 1.5 * x[299] + 0.3 * random.NextDouble()).Select(value => value.ToString("F5", CultureInfo.InvariantCulture))));
        File.WriteAllLines(folder["data.csv"], rows.Prepend("y," + string.Join(',', Enumerable.Range(0, 300).Select(column => $"x{column}"))));
        return ["cv", folder["data.csv"], .. $"--target y --group-size 5 --tau 0.2,0.6,1 --folds {Folds} --lambdas {Steps} --lambda-ratio 0.05 --tol 1e-10 --no-report".Split(' '), "--out", folder["result"]];
    }

    public static async Task AssertUndisturbed(string result)
    {
        var (expected, actual) = (await Undisturbed.Value, Tables(result));
        Compare("cv_folds.csv", ["tau", "fold", "step", "converged"], ("lambda", 1e-9), ("error", 1e-3));
        Compare("path.csv", ["step", "nonzeros", "converged"], ("lambda", 1e-9), ("objective", 1e-8));

        void Compare(string table, string[] exact, params (string Name, double Tolerance)[] close)
        {
            Assert.All(exact, name => Assert.Equal(Column(expected[table], name), Column(actual[table], name)));
            Assert.All(close, column => Assert.All(
                Column(expected[table], column.Name).Zip(Column(actual[table], column.Name), (first, second) => Number(second) / Number(first)),
                ratio => Assert.Equal(1, ratio, column.Tolerance)));
        }
    }

    private static Dictionary<string, string[][]> Tables(string result) =>
        Directory.GetFiles(result, "*.csv").ToDictionary(path => Path.GetFileName(path), path => File.ReadLines(path).Select(line => line.Split(',')).ToArray());

    private static IEnumerable<string> Column(string[][] table, string name) => table.Skip(1).Select(row => row[Array.IndexOf(table[0], name)]);

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
