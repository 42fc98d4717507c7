using GapSafe.Kernels;
using GapSafe.Matrices.Dense;
using GapSafe.Scans;
using GapSafe.Tests.Certificates;

namespace GapSafe.Tests.Paths.Square;

public sealed class GramFormTests
{
    [Theory]
    [InlineData(0, 1, true, true)]
    [InlineData(1, 1, false, true)]
    [InlineData(2, 3, true, false)]
    [InlineData(3, 2, false, false)]
    public void A_tall_problem_is_certified_on_its_own_rows(int seed, int outputs, bool intercept, bool standardize)
    {
        var problem = Tall(seed, outputs);
        problem = problem with { Options = problem.Options with { Intercept = intercept, Standardize = standardize } };
        var (reference, steps) = (new ReferenceCertificate(problem), FitWithoutScanning(problem.Data, problem.Options));

        Assert.All(steps, step =>
        {
            var (objective, gap) = reference.Certify(step);
            Assert.Equal(objective, step.Objective, 1e-9 * reference.NullObjective);
            Assert.InRange(step.Gap, gap - 1e-14, 1e-6);
        });
    }

    [Fact]
    public void A_target_that_the_unpenalised_column_nearly_explains_is_solved_on_the_data()
    {
        var problem = Tall(4, 1);
        for (var row = 0; row < problem.Rows; row++)
        {
            problem.Y[row, 0] += 1e4 * problem.X[row, 1];
        }

        new ReferenceCertificate(problem).AssertCertifies(problem.Fit().Steps);
    }

    [Fact]
    public void A_full_set_of_unpenalised_indicators_keeps_the_square_form()
    {
        var problem = RandomProblem.Plain(9, rows: 2000, columns: 10).WithFactor(0, 1, 2, 3);
        for (var level = 1; level <= 3; level++)
        {
            problem = problem.Changing(level, row => row % 3 == level - 1 ? 1 : 0);
        }

        var steps = FitWithoutScanning(problem.Data, problem.Options);

        Assert.Equal([new(FindingKind.Dependent, 3)], steps.SelectMany(step => step.Findings));
        var reference = new PreciseCertificate(problem, [3]);
        Assert.All(steps, step => Assert.InRange(step.Gap, reference.Certify(step).Gap, 1e-6));
    }

    [Fact]
    public void A_matrix_of_floats_has_a_square_form_too()
    {
        var problem = RandomProblem.Plain(5, rows: 2000, columns: 10);
        var values = new LongArray<float>(20_000);
        for (var k = 0; k < values.Length; k++)
        {
            problem.X[k % 2000, k / 2000] = values[k] = (float)problem.X[k % 2000, k / 2000];
        }

        var steps = FitWithoutScanning(new(new FeatureMatrix(new DenseBlock<float>(2000, 10, values)), problem.Data.Targets), problem.Options);

        Assert.Equal(problem.Fit().Steps.Select(step => step.Objective), steps.Select(step => step.Objective));
    }

    [Theory]
    [InlineData(Metric.Mse, 1, true, true, 3)]
    [InlineData(Metric.Deviance, 2, false, true, 3)]
    [InlineData(Metric.Mae, 2, true, false, 3)]
    [InlineData(Metric.Mse, 1, false, false, 3)]
    [InlineData(Metric.Mse, 2, true, true, 1)]
    public void Folds_that_share_their_sums_score_as_separate_fits_on_the_data_would(Metric metric, int outputs, bool intercept, bool standardize, int folds)
    {
        // Column 5 is constant outside fold 0, and fold 1 holds nearly all the spread of column 6.
        var problem = Tall(6, outputs);
        int[] labels = [.. Enumerable.Range(0, 2100).Select(row => folds > 1 ? row % 3 : row < 1680 ? 1 : 0)];
        problem = problem.Changing(5, row => row % 3 == 0 ? row : 2).Changing(6, row => row == 1 ? 1e7 : problem.X[row, 6]);
        var options = problem.Options with { Intercept = intercept, Standardize = standardize, Tolerance = 1e-7, Lambdas = [1, 0.3, 0.1, 0.03] };
        var validation = folds > 1 ? new CrossValidationOptions { FoldLabels = labels } : new() { Holdout = 0.2, Split = Split.Blocks };

        var result = SparseRegression.CrossValidate(problem.Data, options, validation with { Metric = metric });

        foreach (var points in result.Folds.GroupBy(point => point.Fold))
        {
            var training = problem.Data with { RowWeights = [.. problem.Weights!.Select((weight, row) => labels[row] == points.Key ? 0 : weight)] };
            var alone = SparseRegression.FitPath(training, options with { Tolerance = 1e-9 });
            int[] held = [.. Enumerable.Range(0, 2100).Where(row => labels[row] == points.Key)];
            Assert.All(points, point =>
            {
                var predicted = alone.Predict(problem.Matrix, point.Step);
                double Error(int row) => Enumerable.Range(0, outputs).Sum(k => Math.Pow(Math.Abs(problem.Y[row, k] - predicted[row, k]), metric == Metric.Mae ? 1 : 2));
                Assert.True(point.Converged);
                Assert.Equal(1, held.Sum(row => problem.Weights![row] * Error(row)) / held.Sum(row => problem.Weights![row]) / point.Error, 1e-3);
            });
        }
    }

    [Theory, InlineData(1e3, 1), InlineData(1e9, 1), InlineData(0, 1e-5)]
    public void A_fold_of_shared_sums_has_true_gaps_and_its_own_error_exactly(double offset, double noise)
    {
        // The folds are runs of rows, and column 1 drifts, so each fold's means lie far from the common ones.
        var problem = RandomProblem.Plain(7, rows: 2000, columns: 6).FarFromZero(offset);
        problem = problem.Changing(1, row => problem.X[row, 1] + (row < 500 ? 20 : 0));
        for (var row = 0; row < 2000; row++)
        {
            problem.Y[row, 0] = (noise * problem.Y[row, 0]) + problem.X[row, 2];
        }

        var study = Study.For(problem.Data, problem.Options with { Lambdas = [0.1, 1e-3, 1e-5] }, new() { Folds = 4, Split = Split.Blocks });
        var reference = new PreciseCertificate(problem with { Weights = [.. Enumerable.Range(0, 2000).Select(row => row < 500 ? 0.0 : 1)] }, []);

        foreach (var step in study.Solve(SparseRegression.SourceOf(problem.Data), study.Mixes[0], 0, null, 0, null, 1, default))
        {
            Wide Miss(int row) => Wide.Sum(step.Features.Count, k => (Wide)problem.X[row, step.Features[k]] * step.Coefficients[k]) + step.Intercepts[0] - problem.Y[row, 0];
            Assert.InRange(step.Gap, reference.Certify(step).Gap - 1e-13, 1e-6);
            Assert.Equal(1, Wide.Sum(500, row => Miss(row) * Miss(row)).Head / 500 / step.HeldOut!.Value.Mean, 1e-7);
        }
    }

    [Theory, InlineData(Metric.Mse), InlineData(Metric.Mae)]
    public void Threads_change_no_bit_of_shared_sums(Metric metric)
    {
        var problem = RandomProblem.Plain(8, rows: 3500, columns: 150);
        CrossValidationResult Run(int threads) =>
            SparseRegression.CrossValidate(problem.Data, problem.Options with { Threads = threads }, new() { Alphas = [1, 0.5], Folds = 3, Metric = metric });

        var (one, many) = (Run(1), Run(4));

        Assert.Equal(one.Folds, many.Folds);
        Assert.Equal(one.Path.Steps.SelectMany(step => step.Coefficients), many.Path.Steps.SelectMany(step => step.Coefficients));
    }

    private static PathStep[] FitWithoutScanning(Dataset data, FitOptions options)
    {
        var study = Study.For(data, options, null);
        var source = SparseRegression.SourceOf(data);
        return [.. study.Solve((setting, threads) => new Unscanned(source(setting, threads)), study.Mixes[0], null, null, 0, null, 1, default)];
    }

    // Column 2 repeats column 0, column 3 is constant, column 1 is unpenalised and column 4 is excluded.
    private static RandomProblem Tall(int seed, int outputs)
    {
        var problem = RandomProblem.Plain(seed, rows: 2100, columns: 21, outputs: outputs);
        for (var row = 0; row < problem.Rows; row++)
        {
            (problem.X[row, 2], problem.X[row, 3]) = (problem.X[row, 0], 0.1);
        }

        return problem with
        {
            Groups = [.. Enumerable.Range(0, 21).Select(column => column % 5)],
            Weights = [.. Enumerable.Range(0, 2100).Select(row => (double)(row % 4))],
            Factors = [.. Enumerable.Range(0, 21).Select(column => column == 1 ? 0 : column == 4 ? double.PositiveInfinity : 1)],
            Options = problem.Options with { Tau = 0.4, LambdaCount = 8, LambdaRatio = 1e-4 },
        };
    }

    /// <summary>Fails a path that is solved on the data.</summary>
    private sealed class Unscanned(IColumnScan scan) : IColumnScan
    {
        public ProblemPart? Resident => scan.Resident;

        public ScanSummary Summarize(CancellationToken cancellation) => scan.Summarize(cancellation);

        public ScanReply Scan(ScanRequest request, CancellationToken cancellation) => throw new NotSupportedException();

        public IReadOnlyList<FetchedGroup> Fetch(int[] columns, CancellationToken cancellation) => scan.Fetch(columns, cancellation);
    }
}
