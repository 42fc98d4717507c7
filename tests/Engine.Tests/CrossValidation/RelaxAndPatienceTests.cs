using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.CrossValidation;

public sealed class RelaxAndPatienceTests
{
    [Theory, InlineData(80), InlineData(3000)]
    public void A_blend_mixes_the_step_with_least_squares_on_its_features(int rows)
    {
        var problem = RandomProblem.Plain(4, rows: rows, columns: 30);
        int[] labels = [.. Enumerable.Range(0, rows).Select(row => row % 3)];
        var options = problem.Options with { Tolerance = 1e-8 };
        var result = SparseRegression.CrossValidate(problem.Data, options, new() { FoldLabels = labels, Relax = true });

        double[] weights = [.. labels.Select(label => label == 1 ? 0.0 : 1)];
        var alone = SparseRegression.FitPath(
            problem.Data with { RowWeights = weights }, options with { Lambdas = [.. result.Path.Steps.Select(step => step.Lambda)] });
        var (x, y) = (CreateMatrix.DenseOfArray(problem.X), CreateMatrix.DenseOfArray(problem.Y).Column(0));
        Vector<double> Blended(FittedPath path, int step, double gamma, double[] counted)
        {
            var design = CreateMatrix.DenseOfColumnVectors(path.Steps[step].Features.Select(x.Column).Prepend(CreateVector.Dense(rows, 1.0)));
            var mask = CreateVector.Dense(counted);
            var refit = design * design.MapIndexed((row, _, value) => value * mask[row]).QR().Solve(y.PointwiseMultiply(mask));
            return (gamma * CreateMatrix.DenseOfArray(path.Predict(problem.Matrix, step)).Column(0)) + ((1 - gamma) * refit);
        }

        Assert.Equal([0, 0.25, 0.5, 0.75, 1], result.Grid.Select(point => point.Gamma).Distinct());
        Assert.All(result.Folds.Where(point => point.Fold == 1), point => Assert.Equal(
            (y - Blended(alone, point.Step, point.Gamma, weights)).Where((_, row) => labels[row] == 1).Average(miss => miss * miss), point.Error, 1e-5));
        Assert.InRange(result.Selected.Gamma, 0, 0.75);
        var expected = Blended(result.Path, result.Selected.Step, result.Selected.Gamma, [.. labels.Select(_ => 1.0)]);
        Assert.InRange((expected - CreateMatrix.DenseOfArray(result.Predict(problem.Matrix)).Column(0)).InfinityNorm(), 0, 1e-5);
        new ReferenceCertificate(problem with { Options = options }).AssertCertifies([result.Path.Steps[result.Selected.Step]]);
    }

    [Theory]
    [InlineData(Loss.Logistic, "offsets")]
    [InlineData(Loss.Multinomial, "ungrouped")]
    [InlineData(Loss.Poisson, "offsets")]
    [InlineData(Loss.Cox, "")]
    [InlineData(Loss.Squared, "bounds")]
    [InlineData(Loss.Poisson, "signs")]
    public void A_refit_leaves_no_slope_that_its_bounds_allow(Loss loss, string twist)
    {
        var problem = RandomProblem.Plain(5, loss, rows: 300, columns: 12) with
        {
            Groups = [.. Enumerable.Range(0, 12).Select(column => column / 3)],
            Factors = [.. Enumerable.Range(0, 12).Select(column => column == 4 ? 0.0 : 1 + column)],
        };
        problem = (problem with { Options = problem.Options with { Tau = 0.5 } }).With(twist, 2);
        var study = Study.For(problem.Data, problem.Options, new() { Relax = true });
        var source = SparseRegression.SourceOf(problem.Data);
        var grid = study.Grid(source, study.Mixes[0], 1, default);
        var choice = new GapSafe.CrossValidation.Selection(new(1, 1, 0, 0, 0, 0) { Gamma = 0 }, [], [], 0, grid.Length, []);

        var path = study.Assemble(study.Mixes[0], [.. study.Refit(source, choice, grid, 0, null, 1, default)]).Relaxed;

        var (reference, x) = (new ReferenceLoss(problem), CreateMatrix.DenseOfArray(problem.X));
        foreach (var (index, step) in path.Steps.Index())
        {
            var scores = CreateMatrix.DenseOfColumnMajor(problem.Rows, path.Outputs, path.Scores(problem.Matrix, index, problem.Offsets));
            var slopes = x.TransposeThisAndMultiply(reference.Y - reference.Mean(scores)) / problem.Rows;
            Assert.All(step.Coefficients.Index(), coefficient =>
            {
                var column = step.Features[coefficient.Index / path.Outputs];
                var moved = coefficient.Item + slopes[column, coefficient.Index % path.Outputs];
                Assert.Equal(coefficient.Item, Math.Clamp(moved, problem.Lower?[column] ?? -1e9, problem.Upper?[column] ?? 1e9), 1e-6);
            });
        }
    }

    [Fact]
    public void A_step_with_nearly_as_many_features_as_rows_is_its_own_refit()
    {
        var problem = RandomProblem.Plain(6, rows: 24, columns: 100);

        var result = SparseRegression.CrossValidate(problem.Data, problem.Options with { Alpha = 0.05 }, new() { Relax = true });

        Assert.Single(result.Grid.Where(point => point.Step == 11).DistinctBy(point => point.Mean));
    }

    [Theory]
    [InlineData(Loss.Squared, Metric.Mse, 4, false)]
    [InlineData(Loss.Squared, Metric.Mse, 12, true)]
    [InlineData(Loss.Logistic, Metric.Auc, 4, false)]
    [InlineData(Loss.Cox, Metric.Deviance, 4, true)]
    public void Patience_ends_each_grid_where_the_whole_search_stops_improving_and_solves_no_more(Loss loss, Metric metric, int folds, bool relax)
    {
        const int Patience = 3;
        var problem = RandomProblem.Plain(7, loss, rows: 80, columns: 50);
        var options = problem.Options with { LambdaCount = 30, Tolerance = 1e-10, Threads = 2 };
        var validation = new CrossValidationOptions { Folds = folds, Alphas = [0.5, 1], Metric = metric, Relax = relax };
        var whole = SparseRegression.CrossValidate(problem.Data, options, validation);
        var progress = new LastReport();

        var cut = SparseRegression.CrossValidate(problem.Data, options, validation with { Patience = Patience }, progress);

        int LengthOf(double alpha)
        {
            double[] errors = [.. whole.Grid.Where(point => point.Alpha == alpha).GroupBy(point => point.Step)
                .Select(step => step.Min(point => metric == Metric.Auc ? -point.Mean : point.Mean))];
            return Enumerable.Range(Patience + 1, errors.Length - Patience).First(length => errors[..length].Min() == errors[..(length - Patience)].Min());
        }

        GridPoint[] expected = [.. whole.Grid.Where(point => point.Step < LengthOf(point.Alpha))];
        Assert.InRange(expected.Length, 1, whole.Grid.Count - 1);
        Assert.Equal(expected.Select(point => (point.Alpha, point.Gamma, point.Step)), cut.Grid.Select(point => (point.Alpha, point.Gamma, point.Step)));
        Assert.All(expected.Zip(cut.Grid), pair => Assert.Equal(pair.First.Mean, pair.Second.Mean, 1e-4 * pair.First.Mean));
        Assert.Equal(LengthOf(cut.Selected.Alpha), cut.Path.Steps.Count);
        var solved = (folds * (LengthOf(0.5) + LengthOf(1))) + cut.Path.Steps.Count;
        Assert.Equal(new FitProgress(solved, solved), progress.Last);
    }

    private sealed class LastReport : IProgress<FitProgress>
    {
        public FitProgress Last { get; private set; }

        public void Report(FitProgress value) => Last = value;
    }
}
