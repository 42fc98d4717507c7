namespace GapSafe.Tests;

/// <summary>The answers of glmnet and sparsegl on real data.</summary>
public sealed class ReferenceAnswerTests : CommandTest
{
    [SkippableTheory]
    [InlineData("diabetes-lasso", "diabetes.csv", 1, "")]
    [InlineData("diabetes-weighted", "diabetes.csv", 1, "--weights weights.txt --penalty-factors factors.txt")]
    [InlineData("birthwt-elastic-net", "birthwt_low.csv", 1, "--loss logistic --alpha 0.5 --penalty-factors factors.txt")]
    [InlineData("yeast-multitask", "yeast.csv", 18, "")]
    [InlineData("khan-multinomial", "khan.csv", 1, "--loss multinomial")]
    [InlineData("bardet-sparse-group", "bardet.csv", 1, "--group-size 5 --tau 0.4")]
    public async Task The_path_and_the_cross_validation_match_another_solver(string name, string file, int targets, string options)
    {
        var (reference, data) = (Repository.Shared($"data/reference/{name}"), Repository.Shared($"data/{file}"));
        var crossValidated = File.Exists(Path.Combine(reference, "folds.txt"));
        var words = Words($"{options} --lambda-file lambdas.txt {(crossValidated ? "--fold-file folds.txt" : "")} --tol 1e-11 --no-report --out ./model")
            .Select(word => word.EndsWith(".txt", StringComparison.Ordinal) ? Path.Combine(reference, word) : word);

        var outcome = await Outcome.OfAsync([crossValidated ? "cv" : "path", data, "--target", string.Join(',', new Table(data).Header[..targets]), .. words]);

        outcome.Exits(0);
        Table Theirs(string table) => new(Path.Combine(reference, table));
        AssertClose(Theirs("path.csv").Numbers("lambda"), Csv("model/path.csv").Numbers("lambda"), 0);
        AssertClose(Theirs("path.csv").Numbers("objective"), Csv("model/path.csv").Numbers("objective"), 1e-8);
        Assert.Equal(Theirs("path.csv").Numbers("nonzeros")[1..], Csv("model/path.csv").Numbers("nonzeros")[1..]);
        var (theirs, ours) = (Theirs("coefficients.csv").Coefficients(), Csv("model/coefficients.csv").Coefficients());
        if (options.Contains("multinomial", StringComparison.Ordinal))
        {
            CentreIntercepts(theirs);
        }

        foreach (var part in theirs.Keys.Union(ours.Keys).GroupBy(cell => cell.Column < 0))
        {
            AssertClose([.. part.Select(cell => theirs.GetValueOrDefault(cell))], [.. part.Select(cell => ours.GetValueOrDefault(cell))], 1e-3);
        }

        if (crossValidated)
        {
            var means = Theirs("cv.csv").Numbers("mean");
            AssertClose(means, Csv("model/cv.csv").Numbers("mean"), 1e-5);
            AssertClose(Theirs("cv.csv").Numbers("se"), Csv("model/cv.csv").Numbers("se"), 1e-4);
            Assert.Equal(Array.IndexOf(means, means.Min()), (int)Json("model/result.json")["selected"]!["step"]!);
        }
    }

    // A common shift of a multinomial's intercepts changes nothing, and ours sum to 0.
    private static void CentreIntercepts(Dictionary<(int Step, int Column, int Output), double> cells)
    {
        foreach (var step in cells.Keys.Where(cell => cell.Column < 0).GroupBy(cell => cell.Step).ToArray())
        {
            var mean = step.Average(cell => cells[cell]);
            step.ToList().ForEach(cell => cells[cell] -= mean);
        }
    }

    private static void AssertClose(double[] expected, double[] actual, double shareOfLargest)
    {
        Assert.Equal(expected.Length, actual.Length);
        Assert.InRange(expected.Zip(actual, (left, right) => Math.Abs(left - right)).Max() / expected.Max(Math.Abs), 0, shareOfLargest);
    }
}
