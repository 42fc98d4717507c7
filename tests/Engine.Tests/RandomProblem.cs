using GapSafe.Paths;
using GapSafe.Scans;
using MathNet.Numerics.Distributions;

namespace GapSafe.Tests;

/// <summary>A small problem in plain arrays, from which both the engine's input and an independent answer can be made.</summary>
/// <param name="X">Indexed as [row, column].</param>
/// <param name="Y">Indexed as [row, output]; for the logistic losses, one column of class numbers from 0; for Cox, the times and the event.</param>
/// <param name="Options">Its loss and τ must be given.</param>
internal sealed record RandomProblem(double[,] X, double[,] Y, FitOptions Options)
{
    public double[]? Weights { get; init; }

    public int[]? Groups { get; init; }

    public double[]? GroupWeights { get; init; }

    public double[]? Factors { get; init; }

    public double[]? Offsets { get; init; }

    public int[]? Strata { get; init; }

    /// <summary>One for each column, as <see cref="Upper"/> is.</summary>
    public double[]? Lower { get; init; }

    public double[]? Upper { get; init; }

    public bool IsSparse { get; init; }

    public int Rows => X.GetLength(0);

    public int Columns => X.GetLength(1);

    public Dataset Data => new(Matrix, Targets.From(Y))
    {
        RowWeights = Weights,
        Groups = Groups,
        GroupWeights = GroupWeights,
        PenaltyFactors = Factors,
        Offsets = Offsets,
        Strata = Strata,
        LowerBounds = Lower,
        UpperBounds = Upper,
    };

    public FeatureMatrix Matrix => IsSparse ? FeatureMatrix.From(MathNet.Numerics.LinearAlgebra.Double.SparseMatrix.OfArray(X)) : FeatureMatrix.From(X);

    /// <summary>Correlated columns on unequal scales, a sparse signal, and every default option.</summary>
    public static RandomProblem Plain(int seed, Loss loss = Loss.Squared, int rows = 40, int columns = 60, int outputs = 1, double fill = 1)
    {
        var random = new Random(seed);
        double Normal() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        var scoreCount = loss == Loss.Multinomial ? 3 : loss == Loss.Logistic ? 2 : outputs;
        var (x, y, scores) = (new double[rows, columns], new double[rows, loss == Loss.Squared ? outputs : loss == Loss.Cox ? 2 : 1], new double[rows, scoreCount]);
        var (correlation, latent) = (0.9 * random.NextDouble(), new double[rows]);
        for (var j = 0; j < columns; j++)
        {
            var (scale, offset) = (Math.Exp(Normal()), Normal());
            var effects = Enumerable.Range(0, scoreCount).Select(_ => j % 7 == 0 && j < 35 ? Normal() : 0).ToArray();
            for (var i = 0; i < rows; i++)
            {
                latent[i] = (correlation * latent[i]) + Normal();
                x[i, j] = random.NextDouble() < fill ? scale * (latent[i] + offset) : 0;
                for (var k = 0; k < scoreCount; k++)
                {
                    scores[i, k] += effects[k] * x[i, j] / scale;
                }
            }
        }

        for (var i = 0; i < rows && loss is Loss.Poisson or Loss.Cox; i++)
        {
            // Rounding makes ties. The first rows all have an event.
            var rate = Math.Exp(Math.Clamp(0.4 * scores[i, 0], -5, 5));
            y[i, 0] = loss == Loss.Cox ? Math.Ceiling(-8 * Math.Log(1 - random.NextDouble()) / rate) : Poisson.Sample(random, rate) + (i < 5 ? 1 : 0);
            y[i, y.GetLength(1) - 1] = loss == Loss.Poisson ? y[i, 0] : i < 10 || random.NextDouble() < 0.7 ? 1 : 0;
        }

        for (var i = 0; i < rows && loss is not (Loss.Poisson or Loss.Cox); i++)
        {
            var noisy = Enumerable.Range(0, scoreCount).Select(k => scores[i, k] + Normal()).ToArray();
            for (var k = 0; k < y.GetLength(1); k++)
            {
                // The first rows take turns, so that no class is rare.
                y[i, k] = loss == Loss.Squared ? noisy[k] : i < 5 * scoreCount ? i % scoreCount : Array.IndexOf(noisy, noisy.Max());
            }
        }

        return new(x, y, new FitOptions { Loss = loss, Tau = 1, LambdaCount = 12, LambdaRatio = 0.02, Threads = 1 }) { IsSparse = fill < 1 };
    }

    /// <summary>A random shape with a random choice of every option.</summary>
    public static RandomProblem Varied(int seed, Loss loss, int outputs = 1, double? tau = null, int mostColumns = 300)
    {
        var random = new Random(~seed);
        var (rows, columns) = (random.Next(30, 70), random.Next(2, mostColumns));
        var plain = Plain(seed, loss, rows, columns, outputs, random.Next(2) == 0 ? 1 : 0.1 + (0.5 * random.NextDouble()));
        bool Sometimes() => random.Next(3) == 0;
        double[] Draw(int count, Func<int, double> value) => [.. Enumerable.Range(0, count).Select(value)];
        var groups = Sometimes() ? null : Enumerable.Range(0, columns).Select(_ => 3 * random.Next(1 + (columns / 4))).ToArray();
        var hasFree = loss == Loss.Squared || !plain.IsSparse;
        var varied = plain with
        {
            Groups = groups,
            GroupWeights = groups is not null && Sometimes() ? Draw(groups.Distinct().Count(), _ => 0.5 + (2 * random.NextDouble())) : null,
            Weights = Sometimes() ? Draw(rows, i => i >= 15 && random.Next(5) == 0 ? 0 : 0.2 + random.NextDouble()) : null,
            Factors = Sometimes() ? Draw(columns, j => j == 1 && hasFree ? 0 : j % 11 == 3 ? double.PositiveInfinity : 0.3 + (2 * random.NextDouble())) : null,
            Options = plain.Options with
            {
                Tau = tau ?? random.Next(4) switch { 0 => 0, 1 => 1, _ => random.NextDouble() },
                Alpha = Sometimes() ? 0.05 + (0.9 * random.NextDouble()) : 1,
                Intercept = !Sometimes(),
                Standardize = !Sometimes(),
                LambdaCount = random.Next(2, 25),
                LambdaRatio = Math.Pow(10, -1 - (1.5 * random.NextDouble())),
            },
        };
        return loss == Loss.Cox ? varied.WithRiskSets(random) : varied;
    }

    /// <summary>The same with one of the features that <see cref="Twists"/> names.</summary>
    public RandomProblem With(string twist, int seed)
    {
        var random = new Random(seed);
        var outputs = Options.Loss == Loss.Multinomial ? 3 : Options.Loss == Loss.Cox ? 1 : Y.GetLength(1);
        double[] Side(double sign, Func<double> reach) =>
            [.. Enumerable.Range(0, Columns).Select(j => sign * (Factors?[j] == 0 ? double.PositiveInfinity : reach()))];
        double Sign() => random.Next(3) == 0 ? 0 : double.PositiveInfinity;
        double Reach() => random.Next(4) == 0 ? Sign() : Math.Pow(10, -2 + (2.5 * random.NextDouble()));
        return twist switch
        {
            "offsets" => this with { Offsets = [.. Enumerable.Range(0, Rows * outputs).Select(_ => (seed % 3) + (2 * random.NextDouble()))] },
            "signs" => this with { Lower = Side(-1, seed % 2 == 0 ? Sign : () => 0), Upper = seed % 2 == 0 ? Side(1, Sign) : null },
            "bounds" => this with { Lower = Side(-1, Reach), Upper = Side(1, Reach), Options = Options with { Tau = 1 } },
            "ridge" => this with { Options = Options with { Alpha = 0, LambdaRatio = Options.LambdaRatio * 1e-3 } },
            "ungrouped" => this with { Options = Options with { Ungrouped = true, Tau = 1 } },
            _ => twist.Split(", ", StringSplitOptions.RemoveEmptyEntries).Aggregate(this, (problem, part) => problem.With(part, seed)),
        };
    }

    /// <summary>What can be added to a loss with so many outputs, alone and together.</summary>
    public static string[] Twists(bool hasSeveralOutputs) => hasSeveralOutputs
        ? ["offsets", "signs", "ridge", "ungrouped", "ungrouped, signs, offsets", "ridge, signs"]
        : ["offsets", "signs", "ridge", "bounds", "bounds, offsets", "ridge, bounds"];

    /// <summary>Opened on a scan, with equal weights, no groups and standardised columns.</summary>
    public PathProblem Open()
    {
        var observations = new Observations(Data.Targets, null, Options.Loss, Options.Ties);
        var setting = new ScanSetting(observations.ScaledWeights(null), observations.Outputs, 1, Intercept: true, Standardize: true);
        return new(new LocalScan(new(Matrix) { Factors = Factors }, setting, 1), setting, observations.Outcomes, Options.Alpha, default);
    }

    public FittedPath Fit() => SparseRegression.FitPath(Data, Options);

    private RandomProblem WithRiskSets(Random random)
    {
        var entered = new double[Rows, 3];
        for (var i = 0; i < Rows; i++)
        {
            (entered[i, 0], entered[i, 1], entered[i, 2]) = (Math.Floor(Y[i, 0] * random.NextDouble() * random.Next(2)), Y[i, 0], Y[i, 1]);
        }

        return this with
        {
            Y = random.Next(2) == 0 ? entered : Y,
            Strata = random.Next(2) == 0 ? [.. Enumerable.Range(0, Rows).Select(_ => 5 - (4 * random.Next(3)))] : null,
            Options = Options with { Ties = random.Next(3) == 0 ? Ties.Breslow : Ties.Efron },
        };
    }
}
