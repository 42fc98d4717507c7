using System.Globalization;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;

namespace GapSafe.Tests.Support;

/// <summary>A scratch folder with seeded data and a state folder, and the comparison of a job's result with that of `cv`.</summary>
internal sealed class JobFolder : IDisposable
{
    private readonly ScratchFolder scratch = new();

    public string State => scratch["state"];

    public string[] Blocks => Directory.Exists(Path.Combine(State, "blocks")) ? Directory.GetFiles(Path.Combine(State, "blocks")) : [];

    public string this[string name] => scratch[name];

    /// <summary>The features of a table, given its arguments.</summary>
    public static FeatureMatrix MatrixOf(string[] arguments) =>
        Formats.DataLoader.Load(new([arguments[0]]) { Target = arguments[2], Drop = arguments[4].Split(',') }, 1, CancellationToken.None).Features;

    /// <summary>The one block of a small table's values.</summary>
    public static BlockId ValuesOf(string[] arguments) => BlockId.Of(PartFormat.WriteValues(MatrixOf(arguments)).Single());

    /// <summary>Changes a bit of a file in place.</summary>
    public static void Damage(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        file.Position = file.Length / 2;
        var flipped = file.ReadByte() ^ 0x40;
        file.Position--;
        file.WriteByte((byte)flipped);
    }

    public string PathOf(BlockId block) => Path.Combine(State, "blocks", $"{block}");

    public string Write(string name, IEnumerable<object> lines) => scratch.Write(name, string.Join('\n', lines));

    /// <summary>A table with the numbers y and z, and the classes two and three. The arguments name one target and drop the rest.</summary>
    public string[] Table(string target = "y", int rows = 60, int columns = 40, int seed = 0)
    {
        string[] targets = ["y", "z", "two", "three"];
        var header = string.Join(',', targets.Concat(Enumerable.Range(0, columns).Select(column => $"x{column}")));
        var lines = Rows(rows, columns, seed, share: 1).Select(row =>
            $"{row.Y},{row.Y - row.X[3]},{(row.Y > 0 ? "yes" : "no")},{(row.Y < -0.3 ? "low" : row.Y < 0.3 ? "mid" : "high")},{string.Join(',', row.X)}");
        return [Write($"table{seed}.csv", [header, .. lines]), "--target", target, "--drop", string.Join(',', targets.Except(target.Split(',')))];
    }

    /// <summary>Counts with their exposure, or times to an event in two clinics, with the arguments that fit them.</summary>
    public string[] Outcomes(Loss loss)
    {
        const int Columns = 20;
        var random = new Random(2);
        var lines = Rows(90, Columns, 2, share: 1).Select(row =>
        {
            var (years, wait) = (random.Next(1, 5), -Math.Log(1 - random.NextDouble()));
            var outcome = loss == Loss.Poisson
                ? $"{Math.Floor(years * wait * Math.Exp(row.Y))},{years}"
                : $"{Math.Ceiling(10 * wait / Math.Exp(2 * row.Y))},{(years > 1 ? 1 : 0)},{(random.Next(2) == 0 ? "north" : "south")}";
            return $"{outcome},{string.Join(',', row.X)}";
        });
        var (names, arguments) = loss == Loss.Poisson
            ? ("claims,years", "--loss poisson --target claims --exposure years")
            : ("time,event,clinic", "--loss cox --target time,event --strata clinic");
        var header = $"{names},{string.Join(',', Enumerable.Range(0, Columns).Select(column => $"x{column}"))}";
        return [Write("outcomes.csv", [header, .. lines]), .. arguments.Split(' ')];
    }

    public string[] Sparse(int rows = 60, int columns = 40) =>
        [Write("sparse.svm", Rows(rows, columns, 1, share: 0.3).Select(row => $"{row.Y} {string.Join(' ', row.X.Index().Where(cell => cell.Item != 0).Select(cell => $"{cell.Index + 1}:{cell.Item}"))}"))];

    public Task<Outcome> Command(params string[] arguments) => TestSilo.Command([.. arguments, "--state", State]);

    public async Task AssertResultIsThatOfCv(string job, string[] arguments)
    {
        (await Command("results", job, "--out", this["job"], "--no-report")).Succeeded();
        await AssertIsResultOfCv(this["job"], arguments);
    }

    /// <summary>Every step must be there once, with the same λ, and an objective and error that the tolerance allows.</summary>
    public async Task AssertIsResultOfCv(string result, string[] arguments)
    {
        (await TestSilo.Command(["cv", .. arguments, "--out", this["cv"], "--no-report"])).Succeeded();
        var scale = Column(this["cv"], "path.csv", "objective")[0];
        Agree("path.csv", "lambda", 1e-9 * scale);
        Agree("path.csv", "objective", 1e-9 * scale);
        Agree("cv_folds.csv", "step", 0);
        Agree("cv_folds.csv", "error", 1e-3 * scale);

        void Agree(string file, string name, double tolerance) =>
            Assert.Equal(Column(this["cv"], file, name), Column(result, file, name), (expected, actual) => Math.Abs(expected - actual) <= tolerance);
    }

    public void Dispose() => scratch.Dispose();

    private static double[] Column(string folder, string file, string name)
    {
        var lines = File.ReadAllLines(Path.Combine(folder, file)).Select(line => line.Split(',')).ToList();
        return [.. lines.Skip(1).Select(cells => double.Parse(cells[Array.IndexOf(lines[0], name)], CultureInfo.InvariantCulture))];
    }

    // Column 1 fills every row, so that a sparse matrix has a dense column too.
    private static IEnumerable<(double Y, double[] X)> Rows(int rows, int columns, int seed, double share)
    {
        var random = new Random(seed);
        for (var row = 0; row < rows; row++)
        {
            var x = Enumerable.Range(0, columns).Select(column => column == 1 || random.NextDouble() < share ? Math.Round(random.NextDouble() - 0.5, 4) : 0).ToArray();
            yield return (Math.Round(x[1] - (2 * x[7]) + x[^1] + random.NextDouble() - 0.5, 4), x);
        }
    }
}
