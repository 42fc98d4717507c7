using static GapSafe.Tests.Pitfalls.Sample;

namespace GapSafe.Tests.Pitfalls;

public sealed class ColumnPitfallTests
{
    [Theory, MemberData(nameof(LossesDenseAndSparse), MemberType = typeof(Sample))]
    public void Constant_columns_change_nothing_even_inside_a_group(Loss loss, bool sparse)
    {
        var plain = Of(loss).Grouped(0.4) with { Sparse = sparse };

        var padded = plain.Adding(_ => 0, _ => 0.1, _ => 1e9 / 3) with { Groups = [.. plain.Groups!, 0, 0, 9] };

        AssertSame(plain.Fit(), padded.Certified());
    }

    [Fact]
    public void A_constant_column_is_a_feature_with_neither_intercept_nor_standardising()
    {
        var sample = Of(Loss.Squared).Adding(_ => 1);
        sample = sample with { Y = [.. sample.Y.Select(y => y + 10)], Options = sample.Options with { Intercept = false, Standardize = false } };

        Assert.Contains(12, sample.Certified().Steps[^1].Features);
        Assert.DoesNotContain(12, (sample with { Options = sample.Options with { Standardize = true } }).Certified().Steps[^1].Features);
    }

    [Theory, MemberData(nameof(LossesDenseAndSparse), MemberType = typeof(Sample))]
    public void A_column_that_is_constant_within_a_fold_changes_nothing_in_that_fold(Loss loss, bool sparse)
    {
        var plain = Of(loss).WithLambdas(0.2, 0.1, 0.03) with { Sparse = sparse };
        var validation = new CrossValidationOptions { FoldLabels = [.. plain.Y.Select((_, row) => row % 3)] };

        var padded = plain.Adding(row => row % 3 == 0 ? plain.Y[row] : 0, row => row % 3 == 0 ? row : 0.1).CrossValidate(validation);

        Assert.All(padded.Folds, point => Assert.True(point.Converged && double.IsFinite(point.Error)));
        static IEnumerable<double> FirstFold(CrossValidationResult result) => result.Folds.Where(point => point.Fold == 0).Select(point => point.Error);
        Assert.Equal(FirstFold(plain.CrossValidate(validation)), FirstFold(padded), (left, right) => Math.Abs(left - right) < 1e-4);
    }

    [Theory, MemberData(nameof(LossesDenseAndSparse), MemberType = typeof(Sample))]
    public void Columns_far_from_zero_or_tiny_are_real_features(Loss loss, bool sparse)
    {
        var plain = Of(loss) with { Sparse = sparse };
        plain = plain with { Options = plain.Options with { Tolerance = 1e-9 } };

        var path = plain.Changing(0, value => value + 1e9).Changing(1, value => value * 1e-12).Certified();

        Assert.Superset(new HashSet<int> { 0, 1 }, path.Steps[^1].Features.ToHashSet());
        AssertSame(plain.Fit(), path, coefficients: false);
    }

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void Duplicate_and_collinear_columns_are_certified_in_a_group_across_groups_and_unpenalised(Loss loss, double tau)
    {
        var plain = Of(loss).Grouped(tau);
        var x = plain.Columns;
        var sample = plain.Adding(row => x[0][row], row => -2 * x[1][row], row => x[0][row] + x[2][row], row => x[5][row], row => 3 * x[5][row] + 1) with
        {
            Groups = [.. plain.Groups!, 0, 7, 0, 8, 8],
        };

        Assert.NotEmpty(sample.Certified().Steps[^1].Features);
        Assert.NotEmpty(sample.WithFactor(0, 5, 15, 16).Certified().Steps[0].Features);
    }

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void The_unit_of_a_column_does_not_matter_penalised_or_not(Loss loss, double tau)
    {
        var plain = Of(loss).Grouped(tau).WithFactor(0, 2, 7);

        var scaled = plain.Changing(0, value => value * 1e8).Changing(1, value => value * 1e-8).Changing(2, value => value * 1e-8).Changing(7, value => value * 1e8);

        AssertSame(plain.Fit(), scaled.Certified(), coefficients: false);
    }

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void Sparse_and_dense_copies_agree(Loss loss, double tau)
    {
        var dense = Of(loss, columns: 60).Grouped(tau);

        AssertSame(dense.Certified(), (dense with { Sparse = true }).Certified());
    }

    [Theory, MemberData(nameof(Losses), MemberType = typeof(Sample))]
    public void One_feature_works(Loss loss)
    {
        var sample = Of(loss);

        Assert.Equal([0], (sample with { Columns = sample.Columns[..1] }).Certified().Steps[^1].Features);
    }
}
