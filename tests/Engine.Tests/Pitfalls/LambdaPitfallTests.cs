using static GapSafe.Tests.Pitfalls.Sample;

namespace GapSafe.Tests.Pitfalls;

public sealed class LambdaPitfallTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(0.1)]
    [InlineData(1e9)]
    public void A_constant_target_gives_the_null_model_as_one_step_and_a_notice(double value)
    {
        var sample = Of(Loss.Squared);

        var step = AssertNullModel(sample with { Y = [.. sample.Y.Select(_ => value)], Weights = [.. sample.Y.Select((_, row) => row + 0.3)] });

        Assert.Equal(value, step.Intercepts[0], 1e-14 * value);
    }

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Logistic)]
    public void Features_that_say_nothing_of_the_target_give_the_null_model(Loss loss) =>
        AssertNullModel(Of(loss) with { Columns = [[1, -1, 1, -1], [2, 2, 2, 2]], Y = [0, 0, 1, 1] });

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void The_grid_starts_where_the_fitted_null_model_stops_being_the_answer(Loss loss, double tau)
    {
        var sample = Of(loss).Grouped(tau).WithFactor(0, 1).WithFactor(2.5, 0);
        sample = sample with { Weights = [.. sample.Y.Select((_, row) => 0.5 + row % 4)], Options = sample.Options with { Alpha = 0.8, Tolerance = 1e-12 } };
        var first = sample.Fit().Steps[0];

        var steps = sample.WithLambdas(1e6 * first.Lambda, first.Lambda, 0.999 * first.Lambda).Certified().Steps;

        Assert.All([first, steps[0], steps[1]], step => Assert.Equal([1], step.Features));
        Assert.NotEmpty(steps[2].Features.Except([1]));
    }

    [Theory]
    [InlineData(0, 1)]
    [InlineData(-0.1, 1)]
    [InlineData(0, 0)]
    public void A_penalty_that_no_certificate_covers_is_refused(double lambda, double alpha)
    {
        var sample = Of(Loss.Squared).WithLambdas(1, lambda);

        Refused(() => (sample with { Options = sample.Options with { Alpha = alpha } }).Fit(), "certificate");
    }

    [Theory, MemberData(nameof(Losses), MemberType = typeof(Sample))]
    public void Given_values_are_sorted_and_solved_once_each(Loss loss)
    {
        var path = Of(loss).WithLambdas(0.01, 0.05, 0.05, 0.2).Certified();

        AssertSame(Of(loss).WithLambdas(0.2, 0.05, 0.01).Fit(), path);
    }

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void A_lone_small_value_is_reached_and_is_the_only_step(Loss loss, double tau)
    {
        var sample = Of(loss, columns: 150).Grouped(tau);
        sample = sample with { Options = sample.Options with { LambdaRatio = 1e-3, LambdaCount = 30, Tolerance = 1e-9 } };
        var last = sample.Fit().Steps[^1];

        var lone = Assert.Single(sample.WithLambdas(last.Lambda).Certified().Steps);

        Assert.Equal(last.Objective, lone.Objective, 1e-8);
    }

    [Theory]
    [InlineData(1e8)]
    [InlineData(1e-8)]
    public void The_unit_of_the_target_does_not_matter(double unit)
    {
        var plain = Of(Loss.Squared, columns: 60).Grouped(0.4).WithFactor(0, 7);

        var scaled = (plain with { Y = [.. plain.Y.Select(y => y * unit)] }).Certified();

        Assert.Equal(plain.Fit().Steps.Select(step => step.Features), scaled.Steps.Select(step => step.Features));
    }

    [Theory, MemberData(nameof(LossesAndTaus), MemberType = typeof(Sample))]
    public void A_tolerance_near_rounding_is_met_or_reported_and_discards_no_active_feature(Loss loss, double tau)
    {
        var sample = Of(loss, columns: 60).Grouped(tau);
        var certificate = sample.Certificate();
        foreach (var tolerance in new[] { 1e-12, 1e-18 })
        {
            var path = (sample with { Options = sample.Options with { Tolerance = tolerance } }).Fit();

            Assert.All(path.Steps, step => Assert.True(step.Converged ? step.Gap <= tolerance : tolerance < 1e-12));
            Assert.All(path.Steps, step => Assert.Equal(certificate.Certify(step).Gap, step.Gap, 1e-12));
            AssertSame(sample.Fit(), path);
        }
    }

    private static PathStep AssertNullModel(Sample sample)
    {
        var path = sample.Fit();
        var step = Assert.Single(path.Steps);
        Assert.Equal((1, 0, true, 0), (step.Lambda, step.Gap, step.Converged, step.Features.Count));
        Assert.NotEmpty(path.Notices);
        return step;
    }
}
