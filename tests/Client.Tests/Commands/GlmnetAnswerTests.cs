using System.Globalization;

namespace GapSafe.Tests;

/// <summary>The answers of glmnet and of R's survival package on a small synthetic study; see tests/Fixtures/README.md.</summary>
public sealed class GlmnetAnswerTests : CommandTest
{
    private static readonly string Folder = Path.Combine(Repository.Root, "tests", "Fixtures", "glmnet");

    public static TheoryData<string> Models => Having("objective");

    public static TheoryData<string> SurvivalModels => Having("survival");

    [Theory]
    [MemberData(nameof(Models))]
    public async Task The_path_and_its_held_out_errors_match(string model)
    {
        var theirs = new Answers(model);

        await CrossValidate(theirs);

        var (steps, cells) = (theirs["lambda"].Length, Csv("model/coefficients.csv").Coefficients());
        var outputs = theirs["intercepts"].Length / steps;
        double[] Ours(int firstColumn, int columns) =>
        [
            .. from step in Enumerable.Range(0, steps)
               from column in Enumerable.Range(firstColumn, columns)
               from output in Enumerable.Range(0, outputs)
               select cells.GetValueOrDefault((step, column, output)),
        ];

        var errors = Csv("model/cv.csv");
        double[] ByStep(string column) =>
            [.. errors.Numbers(column).Zip(errors.Numbers("step")).OrderBy(row => row.Second).Select(row => row.First)];

        // A shift that all classes share changes no probability.
        double[] Comparable(double[] intercepts) => theirs.Words("arguments").Contains("multinomial")
            ? [.. intercepts.Chunk(outputs).SelectMany(step => step.Select(value => value - step.Average()))]
            : intercepts;

        AssertMatch(theirs["objective"], Csv("model/path.csv").Numbers("objective"), 1e-9);
        AssertMatch(theirs["slopes"], Ours(0, theirs["slopes"].Length / steps / outputs), 1e-4);
        AssertMatch(Comparable(theirs["intercepts"]), Comparable(Ours(-1, 1)), 1e-4);
        AssertMatch(theirs["mean"], ByStep("mean"), 1e-5);
        AssertMatch(theirs["se"], ByStep("se"), 1e-4);
    }

    [Theory]
    [MemberData(nameof(SurvivalModels))]
    public async Task Predicted_survival_matches_survfit(string model)
    {
        var theirs = new Answers(model);
        await CrossValidate(theirs);
        var (features, rows) = (File.ReadLines(Path.Combine(Folder, "features.csv")), File.ReadLines(Path.Combine(Folder, "rows.csv")));
        WriteLines("new.csv", features.Zip(rows, (left, right) => $"{left},{right}"));
        var times = theirs.Words("times");

        await Succeed($"predict ./model ./new.csv --step {theirs["lambda"].Length - 1} --times {string.Join(',', times)} --out ./out.csv");

        var curves = Array.ConvertAll(times, time => Csv("out.csv").Numbers($"survival_{time}"));
        var ours = Enumerable.Range(0, theirs["survival"].Length / times.Length).SelectMany(row => curves.Select(curve => curve[row]));
        AssertMatch(theirs["survival"], [.. ours], 1e-5);
    }

    private static TheoryData<string> Having(string line) => new(
        Directory.GetFiles(Path.Combine(Folder, "answers")).Select(file => Path.GetFileNameWithoutExtension(file))
            .Where(model => new Answers(model).Has(line)));

    private static void AssertMatch(double[] expected, double[] actual, double tolerance) =>
        Assert.Equal(expected, actual, (left, right) => Math.Abs(left - right) <= tolerance * Math.Max(1, Math.Abs(left)));

    private async Task CrossValidate(Answers theirs)
    {
        WriteLines("lambdas.txt", theirs.Words("lambda"));
        var model = theirs.Words("arguments").Select(word => File.Exists(Path.Combine(Folder, word)) ? Path.Combine(Folder, word) : word);
        (await Outcome.OfAsync(["cv", .. model, .. Words("--lambda-file ./lambdas.txt --tol 1e-11 --no-report --out ./model")])).Exits(0);
    }

    private sealed class Answers(string model)
    {
        private readonly Dictionary<string, string[]> lines = File.ReadLines(Path.Combine(Folder, "answers", $"{model}.txt"))
            .Select(line => line.Split(' ')).ToDictionary(words => words[0], words => words[1..]);

        public double[] this[string name] => Array.ConvertAll(lines[name], word => double.Parse(word, CultureInfo.InvariantCulture));

        public string[] Words(string name) => lines[name];

        public bool Has(string name) => lines.ContainsKey(name);
    }
}
