namespace GapSafe.Tests;

/// <summary>A small problem in plain arrays, from which both the engine's input and an independent answer can be made.</summary>
/// <param name="X">Indexed as [row, column].</param>
/// <param name="Y">Indexed as [row, output]; for the logistic losses, one column of class numbers from 0.</param>
/// <param name="Options">Its loss and τ must be given.</param>
internal sealed record RandomProblem(double[,] X, double[,] Y, FitOptions Options)
{
    public double[]? Weights { get; init; }

    public int[]? Groups { get; init; }

    public double[]? GroupWeights { get; init; }

    public double[]? Factors { get; init; }

    public bool IsSparse { get; init; }

    public int Rows => X.GetLength(0);

    public int Columns => X.GetLength(1);

    public Dataset Data => new(Matrix, Targets.From(Y)) { RowWeights = Weights, Groups = Groups, GroupWeights = GroupWeights, PenaltyFactors = Factors };

    public FeatureMatrix Matrix => IsSparse ? FeatureMatrix.From(MathNet.Numerics.LinearAlgebra.Double.SparseMatrix.OfArray(X)) : FeatureMatrix.From(X);

    /// <summary>Correlated columns on unequal scales, a sparse signal, and every default option.</summary>
    public static RandomProblem Plain(int seed, Loss loss = Loss.Squared, int rows = 40, int columns = 60, int outputs = 1, double fill = 1)
    {
        var random = new Random(seed);
        double Normal() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        var scoreCount = loss == Loss.Multinomial ? 3 : loss == Loss.Logistic ? 2 : outputs;
        var (x, y, scores) = (new double[rows, columns], new double[rows, loss == Loss.Squared ? outputs : 1], new double[rows, scoreCount]);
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

        for (var i = 0; i < rows; i++)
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
        return plain with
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
    }

    public FittedPath Fit() => SparseRegression.FitPath(Data, Options);
}
