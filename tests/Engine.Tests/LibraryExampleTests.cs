using System.Text.RegularExpressions;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests;

/// <summary>The examples of docs/library.md, line for line.</summary>
public sealed partial class LibraryExampleTests
{
    [Fact]
    public void Fit_a_path()
    {
        var random = new Random(1);
        var rows = Enumerable.Range(0, 100).Select(_ => Enumerable.Range(0, 1000).Select(_ => random.NextDouble()).ToArray()).ToArray();
        var y = rows.Select(row => (3 * row[7]) - (2 * row[42]) + (0.1 * random.NextDouble())).ToArray();
        var data = new Dataset(FeatureMatrix.FromRows(rows), Targets.From(y));

        var path = SparseRegression.FitPath(data);
        var step = path.Steps[50];
        Console.WriteLine($"λ = {step.Lambda:g3} uses features {string.Join(", ", step.Features)}; gap {step.Gap:e1}");
        double[,] predictions = path.Predict(data.Features, ^1);

        Assert.Equal([7, 42], step.Features);
        Assert.Equal(y[0], predictions[0, 0], 0.15);
    }

    [Fact]
    public void Cross_validate_a_classifier()
    {
        var x = Matrix<double>.Build.Random(120, 60, seed: 1);
        var labels = x.EnumerateRows().Select(row => row[0] + row[1] + row[2] > 0 ? "ill" : "well").ToArray();
        var data = new Dataset(FeatureMatrix.From(x), Targets.FromLabels(labels)) { Groups = [.. Enumerable.Range(0, 60).Select(column => column / 3)] };

        var result = SparseRegression.CrossValidate(
            data,
            new FitOptions { LambdaCount = 30, LambdaRatio = 0.05 },
            new CrossValidationOptions { Taus = [0, 0.5, 1], Metric = Metric.Error, Select = SelectionRule.OneStandardError });
        Console.WriteLine($"τ = {result.Selected.Tau}, error rate {result.Selected.Mean:f3}, {result.Model.Features.Count} features");
        string[] classes = result.Classify(data.Features);

        Assert.Superset(new HashSet<int> { 0, 1, 2 }, result.Model.Features.ToHashSet());
        Assert.InRange(classes.Zip(labels).Count(pair => pair.First == pair.Second), 90, 120);
    }

    [Fact]
    public void Predict_survival()
    {
        var random = new Random(1);
        var rows = Enumerable.Range(0, 200).Select(_ => Enumerable.Range(0, 50).Select(_ => random.NextDouble()).ToArray()).ToArray();
        var followUp = new double[200, 2];
        for (var row = 0; row < 200; row++)
        {
            var years = -Math.Log(random.NextDouble()) * 20 / Math.Exp(3 * rows[row][4]);
            (followUp[row, 0], followUp[row, 1]) = (Math.Min(years, 10), years < 10 ? 1 : 0);
        }

        var data = new Dataset(FeatureMatrix.FromRows(rows), Targets.From(followUp)) { LowerBounds = [0] };
        var result = SparseRegression.CrossValidate(
            data, new FitOptions { Loss = Loss.Cox }, new CrossValidationOptions { Relax = true, Patience = 10 });
        double[,] alive = result.Relaxed.PredictSurvival(data.Features, result.Selected.Step, times: [1, 5]);

        Assert.Contains(4, result.Model.Features);
        Assert.Equal(rows.Average(row => Math.Exp(-Math.Exp(3 * row[4]) / 4)), Enumerable.Range(0, 200).Average(row => alive[row, 1]), 0.1);
    }

    [Fact]
    public void Follow_and_cancel()
    {
        var features = FeatureMatrix.FromSparseColumns(rows: 4, columnStarts: [0, 2, 3], rowIndices: [0, 3, 1], values: [1.5, 2, -1]);
        var data = new Dataset(features, Targets.From([1, -2, 0, 3]));

        using var timeout = new CancellationTokenSource(TimeSpan.FromMinutes(10));
        var progress = new Progress<FitProgress>(state => Console.Error.WriteLine($"{state.StepsDone} of {state.StepsTotal}"));
        var path = SparseRegression.FitPath(data, new FitOptions { LambdaCount = 3, Alpha = 0.5 }, progress, timeout.Token);

        Assert.Equal([true, true, true], path.Steps.Select(step => step.Converged));
        timeout.Cancel();
        Assert.ThrowsAny<OperationCanceledException>(() => SparseRegression.FitPath(data, cancellation: timeout.Token));
    }

    [Fact]
    public void The_docs_show_these_examples()
    {
        string Read(string path) => Indentation().Replace(File.ReadAllText(Path.Combine(Repository.Root, path)).ReplaceLineEndings("\n"), "");
        var examples = CodeBlock().Matches(Read("docs/library.md")).Select(match => match.Groups[1].Value).ToArray();

        Assert.Equal(4, examples.Length);
        Assert.All(examples, example => Assert.Contains(example, Read("tests/Engine.Tests/LibraryExampleTests.cs"), StringComparison.Ordinal));
    }

    [GeneratedRegex("```csharp\n(?:using [A-Za-z.]+;\n+)*(.*?)```", RegexOptions.Singleline)]
    private static partial Regex CodeBlock();

    [GeneratedRegex("^ +", RegexOptions.Multiline)]
    private static partial Regex Indentation();
}
