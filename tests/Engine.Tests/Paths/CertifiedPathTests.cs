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
