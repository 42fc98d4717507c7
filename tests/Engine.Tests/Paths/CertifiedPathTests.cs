namespace GapSafe.Tests.Paths;

public sealed class CertifiedPathTests
{
    public static TheoryData<Loss, int, string, int> EveryModel { get; } = Models(int.Parse(Environment.GetEnvironmentVariable("GAPSAFE_TEST_SEEDS") ?? "20", null));

    [Theory, MemberData(nameof(EveryModel))]
    public void Every_reported_gap_and_objective_is_true(Loss loss, int outputs, string twist, int seed)
    {
        var problem = RandomProblem.Varied(seed, loss, outputs).With(twist, seed);
        problem = problem with { Options = problem.Options with { Tolerance = Math.Pow(10, -4 - (3 * (seed % 3))) } };
        var (reference, path) = (new ReferenceCertificate(problem), problem.Fit());

        reference.AssertCertifies(path.Steps);
        Assert.Equal(1, path.Steps[0].Lambda / (reference.LambdaMax > 1e-90 ? reference.LambdaMax : 1), 1e-9);
        Assert.All(
            SparseRegression.Verify(problem.Data, problem.Options, path.Steps, default).Zip(path.Steps),
            pair => Assert.Equal(pair.Second.Gap, pair.First.Gap, 1e-10));
    }

    // This needs no dual: any coefficients bound the least objective from above.
    [Theory, MemberData(nameof(EveryModel))]
    public void No_gap_is_below_the_distance_to_a_better_solution(Loss loss, int outputs, string twist, int seed)
    {
        var problem = RandomProblem.Varied(1000 + seed, loss, outputs, mostColumns: 60).With(twist, seed);
        problem = problem with { Options = problem.Options with { LambdaCount = 4, Tolerance = 1e-10 } };
        var (reference, best) = (new ReferenceCertificate(problem), problem.Fit().Steps);
        var rough = (problem with { Options = problem.Options with { Tolerance = Math.Pow(10, -1 - (seed % 3)) } }).Fit().Steps;

        // The solutions of other λ are wrong in yet another way.
        PathStep[] moved = [.. best.Zip(best.Reverse(), (step, other) =>
            new PathStep(step.Lambda, [.. other.Features], [.. other.Coefficients], [.. other.Intercepts]))];
        var claims = rough.Select(step => step.Gap)
            .Concat(SparseRegression.Verify(problem.Data, problem.Options, moved, default).Select(truth => truth.Gap));

        Assert.All(claims.Zip([.. rough, .. moved], [.. best, .. best]), trial => Assert.True(
            trial.First + 1e-12 >= (reference.Certify(trial.Second).Objective - reference.Certify(trial.Third).Objective) / reference.NullObjective));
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

    private static TheoryData<Loss, int, string, int> Models(int seeds)
    {
        var models = new TheoryData<Loss, int, string, int>();
        for (var seed = 0; seed < seeds; seed++)
        {
            foreach (var (loss, outputs) in Enum.GetValues<Loss>().Select(loss => (loss, 1)).Append((Loss.Squared, 2 + (seed % 18))))
            {
                var twists = RandomProblem.Twists(outputs > 1 || loss == Loss.Multinomial);
                models.Add(loss, outputs, "", seed);
                models.Add(loss, outputs, twists[(seed + (seed / twists.Length)) % twists.Length], seed);
            }
        }

        return models;
    }
}
