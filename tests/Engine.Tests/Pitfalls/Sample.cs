using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.Pitfalls;

/// <summary>A small problem in plain arrays, which a test bends into one that trips solvers up. Its first three columns drive the target.</summary>
internal sealed record Sample(double[][] Columns, double[] Y, Loss Loss)
{
    public static TheoryData<Loss> Losses => [Loss.Squared, Loss.Logistic, Loss.Multinomial];

    public static TheoryData<Loss, bool> LossesDenseAndSparse => With(false, true);

    public static TheoryData<Loss, double> LossesAndTaus => With(1, 0.4, 0);

    public bool Sparse { get; init; }

    public double[]? Weights { get; init; }

    public int[]? Groups { get; init; }

    public double[]? GroupWeights { get; init; }

    public double[]? Factors { get; init; }

    public FitOptions Options { get; init; } = new() { LambdaCount = 12, LambdaRatio = 0.03, Tolerance = 1e-11, Threads = 1 };

    public Dataset Data => Problem.Data;

    /// <summary>For Cox, Y is the time, and every third time is censored. Only with Breslow's ties does a weight repeat a row.</summary>
    private double[][] Targets => Loss == Loss.Cox ? [Y, [.. Y.Select(time => time % 3 == 2 ? 0.0 : 1)]] : [Y];

    private FitOptions Model => Options with { Loss = Loss, Ties = Loss == Loss.Cox ? Ties.Breslow : null };

    private RandomProblem Problem => new(Table(Columns), Table(Targets), Model with { Tau = Options.Tau ?? 1 })
    {
        IsSparse = Sparse,
        Weights = Weights,
        Groups = Groups,
        GroupWeights = GroupWeights,
        Factors = Factors,
    };

    public static Sample Of(Loss loss, int rows = 48, int columns = 12)
    {
        var random = new Random(11);
        double[] Column() => [.. Enumerable.Range(0, rows).Select(_ => random.Next(3) == 0 ? 0 : Math.Round(Normal.Sample(random, 0.5, 1) * 1024) / 1024)];
        var x = Enumerable.Range(0, columns).Select(_ => Column()).ToArray();
        var signal = Enumerable.Range(0, rows).Select(row => 2 * x[0][row] - 1.5 * x[1][row] + x[2][row] + Normal.Sample(random, 0, 1));
        double Target(double z) => loss switch
        {
            Loss.Squared => z,
            Loss.Logistic => z > 0.5 ? 1 : 0,
            Loss.Cox => Math.Round(20 - z),
            _ => z > 1.5 ? 2 : z > -0.5 ? 1 : 0,
        };
        return new(x, [.. signal.Select(Target)], loss);
    }

    public static InputException Refused(Action fit, string word)
    {
        var refusal = Assert.Throws<InputException>(fit);
        Assert.Contains(word, refusal.Message, StringComparison.OrdinalIgnoreCase);
        Assert.NotEmpty(refusal.Remedy);
        return refusal;
    }

    /// <summary>Two paths are the same model, where <paramref name="sourceOf"/> gives the expected column for each actual one.</summary>
    public static void AssertSame(FittedPath expected, FittedPath actual, Func<int, int>? sourceOf = null, bool coefficients = true)
    {
        Assert.Equal(expected.Steps.Count, actual.Steps.Count);
        foreach (var (left, right) in expected.Steps.Zip(actual.Steps))
        {
            Assert.Equal(1, right.Lambda / left.Lambda, 1e-9);
            Assert.Equal(1, right.Objective / left.Objective, 1e-8);
            var order = right.Features.Select(sourceOf ?? (column => column)).Index().OrderBy(feature => feature.Item).ToArray();
            Assert.Equal(left.Features, order.Select(feature => feature.Item));
            if (coefficients)
            {
                var values = order.SelectMany(feature => right.Coefficients.Skip(feature.Index * actual.Outputs).Take(actual.Outputs));
                Assert.Equal(left.Coefficients.Concat(left.Intercepts), values.Concat(right.Intercepts), (a, b) => Math.Abs(a - b) < 1e-3);
            }
        }
    }

    public Sample Grouped(double tau, int size = 3) => this with { Groups = [.. Columns.Select((_, column) => column / size)], Options = Options with { Tau = tau } };

    public Sample Adding(params Func<int, double>[] columns) => this with { Columns = [.. Columns, .. columns.Select(value => Y.Select((_, row) => value(row)).ToArray())] };

    public Sample Changing(int column, Func<double, double> change) =>
        this with { Columns = [.. Columns.Select((values, index) => index == column ? [.. values.Select(change)] : values)] };

    public Sample WithRows(int[] rows) => this with { Columns = [.. Columns.Select(values => rows.Select(row => values[row]).ToArray())], Y = [.. rows.Select(row => Y[row])] };

    public Sample WithFactor(double factor, params int[] columns) =>
        this with { Factors = [.. Columns.Select((_, column) => columns.Contains(column) ? factor : Factors?[column] ?? 1)] };

    public Sample WithLambdas(params double[] lambdas) => this with { Options = Options with { Lambdas = lambdas } };

    public FittedPath Fit() => SparseRegression.FitPath(Data, Model);

    public CrossValidationResult CrossValidate(CrossValidationOptions validation) => SparseRegression.CrossValidate(Data, Model, validation);

    /// <summary>Fits, and checks every step by the tests' own certificate.</summary>
    public FittedPath Certified()
    {
        var path = Fit();
        Certificate().AssertCertifies(path.Steps);
        return path;
    }

    public ReferenceCertificate Certificate() => new(Problem);

    private static TheoryData<Loss, T> With<T>(params T[] values)
    {
        var cases = new TheoryData<Loss, T>();
        foreach (var loss in Enum.GetValues<Loss>())
        {
            Array.ForEach(values, value => cases.Add(loss, value));
        }

        return cases;
    }

    private static double[,] Table(double[][] columns) => CreateMatrix.DenseOfColumnArrays(columns).ToArray();
}
