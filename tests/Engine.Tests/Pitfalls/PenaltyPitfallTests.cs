using static GapSafe.Tests.Pitfalls.Sample;

namespace GapSafe.Tests.Pitfalls;

public sealed class PenaltyPitfallTests
{
    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void An_infinite_factor_is_the_same_as_no_column(Loss loss, double tau)
    {
        var plain = Of(loss).Grouped(tau);

        var padded = plain.Adding(row => plain.Y[row]).WithFactor(double.PositiveInfinity, 12) with { Groups = [.. plain.Groups!, 0] };

        AssertSame(plain.Fit(), padded.Certified());
    }

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void A_factor_of_zero_keeps_its_feature_in_every_step(Loss loss, double tau)
    {
        var steps = Of(loss).Grouped(tau).WithFactor(0, 7).Certified().Steps;

        Assert.Equal([7], steps[0].Features);
        Assert.All(steps, step => Assert.Contains(7, step.Features));
    }

    [Theory, MemberData(nameof(Losses), MemberType = typeof(Sample))]
    public void A_group_of_weight_zero_is_unpenalised_only_in_the_Group_Lasso(Loss loss)
    {
        Sample Weighted(double tau, double weight) => Of(loss).Grouped(tau) with { GroupWeights = [1, weight, 1, 2] };

        AssertSame(Weighted(0, 1).WithFactor(0, 3, 4, 5).Fit(), Weighted(0, 0).Certified());
        Assert.Empty(Weighted(0.4, 0).Certified().Steps[0].Features);
    }

    [Fact]
    public void Every_feature_unpenalised_is_refused()
    {
        var sample = Of(Loss.Squared);

        Refused(() => sample.WithFactor(0, [.. Enumerable.Range(0, 12)]).Fit(), "penalised");
        Refused(() => (sample.Grouped(0) with { GroupWeights = [0, 0, 0, 0] }).Fit(), "penalised");
    }

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void Scattered_groups_with_any_labels_are_the_same_as_tidy_ones(Loss loss, double tau)
    {
        var tidy = Of(loss).Grouped(tau) with { GroupWeights = [1, 2, 0.5, 1.5] };
        int[] order = [9, 0, 4, 7, 1, 10, 5, 2, 11, 3, 8, 6];
        int[] labels = [40, -7, int.MaxValue, 3];

        var scattered = tidy with
        {
            Columns = [.. order.Select(column => tidy.Columns[column])],
            Groups = [.. order.Select(column => labels[column / 3])],
            GroupWeights = [1.5, 1, 2, 0.5],
        };

        AssertSame(tidy.Fit(), scattered.Certified(), column => order[column]);
    }

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void Groups_of_one_are_the_Lasso(Loss loss, double tau) => AssertSame(Of(loss).Fit(), Of(loss).Grouped(tau, size: 1).Certified());

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void One_group_of_everything_and_a_group_wider_than_the_rows_are_certified(Loss loss, double tau)
    {
        var wide = Of(loss, rows: 24, columns: 90);

        Assert.NotEmpty(wide.Grouped(tau, size: 90).Certified().Steps[1].Features);
        Assert.NotEmpty(wide.Grouped(tau, size: 40).Certified().Steps[1].Features);
    }
}
