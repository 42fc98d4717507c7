using static GapSafe.Tests.Pitfalls.Sample;

namespace GapSafe.Tests.Pitfalls;

public sealed class RowPitfallTests
{
    [Theory, MemberData(nameof(LossesDenseAndSparse), MemberType = typeof(Sample))]
    public void Weights_of_zero_drop_rows_and_whole_weights_repeat_them(Loss loss, bool sparse)
    {
        // The last column is constant, but for the rows that do not count.
        var sample = Of(loss).Adding(row => row % 4 == 0 ? 1e6 : 0.1).Grouped(0.4, size: 5) with { Sparse = sparse };

        var weighted = sample with { Weights = [.. sample.Y.Select((_, row) => (double)(row % 4))] };

        AssertSame(sample.WithRows([.. sample.Y.SelectMany((_, row) => Enumerable.Repeat(row, row % 4))]).Fit(), weighted.Certified());
    }

    [Theory]
    [InlineData(Loss.Logistic, 1)]
    [InlineData(Loss.Logistic, 0)]
    [InlineData(Loss.Multinomial, 1)]
    [InlineData(Loss.Multinomial, 0.4)]
    public void Classes_that_a_hyperplane_separates_stay_finite_and_certified(Loss loss, double tau)
    {
        var sample = Separated(loss).Grouped(tau);

        var path = (sample with { Options = new FitOptions { Tau = tau, LambdaCount = 30, LambdaRatio = 1e-5 } }).Certified();

        Assert.Equal(sample.Y.Select(y => $"{y}"), path.Classify(sample.Data.Features, ^1));
        Assert.All(path.Steps[^1].Coefficients, value => Assert.True(double.IsFinite(value)));
    }

    [Theory]
    [InlineData(Loss.Logistic)]
    [InlineData(Loss.Multinomial)]
    public void Classes_that_unpenalised_columns_separate_are_refused(Loss loss) => Refused(() => Separated(loss).WithFactor(0, 12).Fit(), "separate");

    [Theory]
    [InlineData("-1", "1")]
    [InlineData("1", "2")]
    [InlineData("9", "10")]
    [InlineData("ALL", "AML")]
    [InlineData("false", "true")]
    public void Every_way_to_label_two_classes_gives_the_same_model(string negative, string positive)
    {
        var sample = Of(Loss.Logistic);

        var path = SparseRegression.FitPath(sample.Data with { Targets = Targets.FromLabels([.. sample.Y.Select(y => y == 1 ? positive : negative)]) }, sample.Options);

        Assert.Equal([negative, positive], path.Classes);
        AssertSame(sample.Certified(), path);
    }

    [Theory]
    [InlineData(Loss.Logistic)]
    [InlineData(Loss.Multinomial)]
    public void One_class_only_is_refused_also_when_weights_leave_only_one(Loss loss)
    {
        var sample = Of(loss);

        Refused(() => (sample with { Y = [.. sample.Y.Select(_ => 1.0)] }).Fit(), "class");
        Refused(() => (sample with { Weights = [.. sample.Y.Select(y => y == 1 ? 1.0 : 0)] }).Fit(), "class");
    }

    [Fact]
    public void A_class_too_rare_for_the_folds_is_refused_before_any_work()
    {
        var sample = Of(Loss.Multinomial);
        var data = (sample with { Y = [.. sample.Y.Select((y, row) => row is 0 or 3 ? 77 : y)] }).Data;
        void Search(CrossValidationOptions validation) => SparseRegression.CrossValidate(data, new FitOptions { Loss = Loss.Multinomial }, validation, new NoWork());

        Refused(() => Search(new() { Folds = 5 }), "77");
        Refused(() => Search(new() { FoldLabels = [.. sample.Y.Select((_, row) => row % 3)] }), "77");
        Refused(() => Search(new() { Folds = 2, Split = Split.Blocks }), "77");
    }

    [Theory, MemberData(nameof(Losses), MemberType = typeof(Sample))]
    public void Two_rows_work(Loss loss) => Assert.NotEmpty((Of(loss) with { Columns = [[1, 2], [5, 3], [0, 0.5]], Y = [0, 1] }).Certified().Steps[^1].Features);

    [Fact]
    public void There_may_be_as_many_folds_as_rows_and_no_more()
    {
        var sample = Of(Loss.Squared, rows: 6);

        Assert.Equal(6 * 12, sample.CrossValidate(new() { Folds = 6 }).Folds.Count(point => point.Converged));
        Refused(() => sample.CrossValidate(new() { Folds = 7 }), "folds");
    }

    private static Sample Separated(Loss loss)
    {
        var sample = Of(loss);
        return sample.Adding(row => sample.Y[row] + row % 5 * 0.1);
    }

    private sealed class NoWork : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => Assert.Equal(0, value.StepsDone);
    }
}
