namespace GapSafe.Tests.Paths;

public sealed class CertifiedPathTests
{
    public static TheoryData<Loss, int, int> EveryModel { get; } = Models(int.Parse(Environment.GetEnvironmentVariable("GAPSAFE_TEST_SEEDS") ?? "20", null));

    [Theory, MemberData(nameof(EveryModel))]
    public void Every_reported_gap_and_objective_is_true(Loss loss, int outputs, int seed)
    {
        var problem = RandomProblem.Varied(seed, loss, outputs);
        problem = problem with { Options = problem.Options with { Tolerance = Math.Pow(10, -4 - (3 * (seed % 3))) } };
        var (reference, path) = (new ReferenceCertificate(problem), problem.Fit());

        reference.AssertCertifies(path.Steps);
        Assert.Equal(1, path.Steps[0].Lambda / reference.LambdaMax, 1e-9);
    }

    [Theory, InlineData(1e-1), InlineData(1e-2), InlineData(1e-3)]
    public void No_feature_is_counted_as_active_twice(double tolerance)
    {
        var problem = RandomProblem.Plain(2, rows: 30, columns: 2000);
        problem = problem with { Options = problem.Options with { Tolerance = tolerance, LambdaCount = 60, LambdaRatio = 0.001 } };

        Assert.All(problem.Fit().Steps, step => Assert.InRange(step.Effort.ActiveFeatures, step.Features.Count, problem.Columns));
    }

    [Fact]
    public void Verification_finds_an_altered_step_and_no_other()
    {
        var problem = RandomProblem.Plain(1);
        var steps = problem.Fit().Steps.ToArray();
        steps[5] = new PathStep(steps[5].Lambda, [.. steps[5].Features], [1e300, .. steps[5].Coefficients.Skip(1)], [.. steps[5].Intercepts]);

        var gaps = SparseRegression.Verify(problem.Data, problem.Options, steps, default).Select(step => step.Gap);

        Assert.Equal([5], gaps.Index().Where(gap => !(gap.Item <= 1e-6)).Select(gap => gap.Index));
    }

    private static TheoryData<Loss, int, int> Models(int seeds)
    {
        var models = new TheoryData<Loss, int, int>();
        for (var seed = 0; seed < seeds; seed++)
        {
            models.Add(Loss.Squared, 1, seed);
            models.Add(Loss.Squared, 2 + (seed % 18), seed);
            models.Add(Loss.Logistic, 1, seed);
            models.Add(Loss.Multinomial, 1, seed);
        }

        return models;
    }
}
