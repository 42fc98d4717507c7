using GapSafe.CrossValidation;
using GapSafe.Paths;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.CrossValidation;

public sealed class CrossValidationTests
{
    [Theory]
    [InlineData(Loss.Squared, Metric.Mse)]
    [InlineData(Loss.Squared, Metric.Mae)]
    [InlineData(Loss.Logistic, Metric.Deviance)]
    [InlineData(Loss.Logistic, Metric.Auc)]
    [InlineData(Loss.Multinomial, Metric.Error)]
    [InlineData(Loss.Multinomial, Metric.Deviance)]
    public void A_fold_scores_as_a_separate_fit_on_its_training_rows_would(Loss loss, Metric metric)
    {
        var problem = RandomProblem.Plain(3, loss, rows: 60, columns: 30, outputs: 2, fill: 0.5) with { Weights = [.. Enumerable.Range(0, 60).Select(row => 1.0 + (row % 3))] };
        int[] labels = [.. Enumerable.Range(0, 60).Select(row => row / 2 % 4)];
        var options = problem.Options with { Tolerance = 1e-11 };
        var result = SparseRegression.CrossValidate(problem.Data, options, new() { FoldLabels = labels, Metric = metric });

        var alone = SparseRegression.FitPath(
            problem.Data with { RowWeights = [.. problem.Weights.Select((weight, row) => labels[row] == 1 ? 0 : weight)] },
            options with { Lambdas = [.. result.Path.Steps.Select(step => step.Lambda)] });
        int[] held = [.. Enumerable.Range(0, 60).Where(row => labels[row] == 1)];
        Assert.All(result.Folds.Where(point => point.Fold == 1), point =>
        {
            var (predicted, y, w) = (alone.Predict(problem.Matrix, point.Step), problem.Y, problem.Weights);
            double Mean(Func<int, double> error) => held.Sum(row => w[row] * error(row)) / held.Sum(row => w[row]);
            var pairs = held.Where(row => y[row, 0] == 1).SelectMany(_ => held.Where(row => y[row, 0] == 0), (high, low) => (high, low)).ToArray();
            var expected = metric switch
            {
                Metric.Mse => Mean(row => Math.Pow(y[row, 0] - predicted[row, 0], 2) + Math.Pow(y[row, 1] - predicted[row, 1], 2)),
                Metric.Mae => Mean(row => Math.Abs(y[row, 0] - predicted[row, 0]) + Math.Abs(y[row, 1] - predicted[row, 1])),
                Metric.Deviance => Mean(row => -2 * Math.Log(predicted[row, (int)y[row, 0]])),
                Metric.Error => Mean(row => Enumerable.Range(0, 3).MaxBy(k => predicted[row, k]) == y[row, 0] ? 0 : 1),
                _ => pairs.Sum(p => w[p.high] * w[p.low] * (1 + Math.Sign(predicted[p.high, 1] - predicted[p.low, 1])) / 2) / pairs.Sum(p => w[p.high] * w[p.low]),
            };
            Assert.Equal(expected, point.Error, 1e-7);
        });
    }

    [Theory]
    [InlineData(Loss.Poisson, Metric.Deviance, 1)]
    [InlineData(Loss.Poisson, Metric.Mse, 2)]
    [InlineData(Loss.Squared, Metric.Mse, 3)]
    [InlineData(Loss.Multinomial, Metric.Deviance, 4)]
    [InlineData(Loss.Cox, Metric.Deviance, 1)]
    [InlineData(Loss.Cox, Metric.Deviance, 2)]
    [InlineData(Loss.Cox, Metric.Deviance, 3)]
    [InlineData(Loss.Cox, Metric.Concordance, 1)]
    [InlineData(Loss.Cox, Metric.Concordance, 2)]
    [InlineData(Loss.Cox, Metric.Concordance, 3)]
    [InlineData(Loss.Cox, Metric.Concordance, 4)]
    public void Errors_with_offsets_counts_and_times_follow_their_definitions(Loss loss, Metric metric, int seed)
    {
        var problem = RandomProblem.Varied(seed, loss, mostColumns: 20).With("offsets", seed);
        problem = problem with { Options = problem.Options with { Tolerance = 1e-11 } };
        int[] labels = [.. Enumerable.Range(0, problem.Rows).Select(row => row % 2)];
        var result = SparseRegression.CrossValidate(problem.Data, problem.Options, new() { FoldLabels = labels, Metric = metric });

        double[] Only(int fold) => [.. labels.Select((label, row) => label == fold ? problem.Weights?[row] ?? 1 : 0)];
        var (training, held) = (problem with { Weights = Only(0) }, problem with { Weights = Only(1) });
        var alone = SparseRegression.FitPath(training.Data, problem.Options with { Lambdas = [.. result.Path.Steps.Select(step => step.Lambda)] });
        Assert.All(result.Folds.Where(point => point.Fold == 1), point =>
        {
            var z = CreateMatrix.DenseOfColumnMajor(problem.Rows, alone.Outputs, alone.Scores(problem.Matrix, point.Step, problem.Offsets));
            double Deviance(RandomProblem rows) => 2 * new ReferenceLoss(rows).Value(z) * (rows.Weights?.Sum() ?? rows.Rows);
            var reference = new ReferenceLoss(held);
            var expected = metric switch
            {
                Metric.Mse => reference.Sum((reference.Y - reference.Mean(z)).PointwisePower(2)),
                Metric.Deviance => (Deviance(problem) - Deviance(training)) / held.Weights.Sum(),
                _ => Harrell(held, z.Column(0)),
            };
            Assert.Equal(expected, point.Error, 1e-6 * (1 + expected));
        });
    }

    [Fact]
    public void Random_folds_spread_the_events_evenly()
    {
        var problem = RandomProblem.Plain(1, Loss.Cox, rows: 103, columns: 1);
        var folds = new FoldAssignment(new Observations(problem.Data.Targets, null, Loss.Cox), new() { Folds = 7 });

        int[] events = [.. Enumerable.Range(0, 103).Where(row => problem.Y[row, 1] == 1).CountBy(folds.FoldOf).Select(fold => fold.Value)];

        Assert.InRange(events.Max() - events.Min(), 0, 1);
    }

    [Fact]
    public void Random_folds_spread_each_class_evenly_and_never_change_for_a_seed()
    {
        var observations = new Observations(Targets.From([.. Enumerable.Range(0, 12).Select(row => row < 3 ? 1.0 : 0)]), null, Loss.Logistic);
        var folds = new FoldAssignment(observations, new() { Folds = 3, Seed = 42 });

        Assert.Equal([0, 1, 2], Enumerable.Range(0, 3).Select(folds.FoldOf).Order());
        Assert.Equal("120102121002", string.Concat(Enumerable.Range(0, 12).Select(folds.FoldOf)));
    }

    [Fact]
    public void A_holdout_in_blocks_is_the_last_rows()
    {
        var folds = new FoldAssignment(new Observations(Targets.From(new double[10]), null, null), new() { Holdout = 0.3, Split = Split.Blocks });

        Assert.Equal([7, 8, 9], Enumerable.Range(0, 10).Where(row => folds.FoldOf(row) == 0));
    }

    [Theory]
    [InlineData(SelectionRule.Best, 0.5, 1)]
    [InlineData(SelectionRule.OneStandardError, 0.5, 0)]
    public void Ties_go_to_the_earlier_step_and_then_to_the_value_listed_first(SelectionRule rule, double tau, int step)
    {
        var validation = new Validation(new Observations(Targets.From(new double[10]), null, null), new() { Holdout = 0.5, Select = rule });
        (double Tau, double[] Errors)[] curves = [(1, [9, 5, 2]), (0.5, [2.5, 2, 2]), (0, [2.1, 2, 3])];
        static PathStep[] PathOf(double[] errors) => [.. errors.Select((error, k) => new PathStep(3 - k, [], [], []) { HeldOut = new(error, 0.6) })];

        var selected = validation.Select([.. curves.Select(curve => new PenaltyMix(curve.Tau, 1))], [.. curves.Select(curve => PathOf(curve.Errors))]).Selected;

        Assert.Equal((tau, step), (selected.Tau, selected.Step));
    }

    [Fact]
    public void Threads_change_no_bit()
    {
        var problem = RandomProblem.Plain(2, rows: 40, columns: 3000) with { Groups = [.. Enumerable.Range(0, 3000).Select(column => column / 3)] };
        CrossValidationResult Run(int threads) => SparseRegression.CrossValidate(problem.Data, problem.Options with { Threads = threads }, new() { Taus = [0, 0.5, 1], Folds = 3 });

        var (one, many) = (Run(1), Run(4));

        Assert.Equal(one.Folds, many.Folds);
        Assert.Equal(one.Path.Steps.SelectMany(step => step.Coefficients), many.Path.Steps.SelectMany(step => step.Coefficients));
    }

    private static double Harrell(RandomProblem problem, Vector<double> z)
    {
        var (y, w, stop) = (problem.Y, problem.Weights!, problem.Y.GetLength(1) - 2);
        var pairs = (
            from first in Enumerable.Range(0, problem.Rows)
            from other in Enumerable.Range(0, problem.Rows)
            let time = y[first, stop]
            where y[first, stop + 1] == 1 && problem.Strata?[first] == problem.Strata?[other] && (stop == 0 || y[other, 0] < time)
            where y[other, stop] > time || (y[other, stop] == time && y[other, stop + 1] == 0)
            select (Weight: w[first] * w[other], Share: (1 + Math.Sign(z[first] - z[other])) / 2.0)).ToArray();
        return pairs.Sum(pair => pair.Weight * pair.Share) / pairs.Sum(pair => pair.Weight);
    }
}
