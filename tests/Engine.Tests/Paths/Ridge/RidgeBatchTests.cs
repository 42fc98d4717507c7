namespace GapSafe.Tests.Paths.Ridge;

/// <summary>The solver would mask wrong guesses by converging anyway, so these count its steps.</summary>
public sealed class RidgeBatchTests
{
    [Theory]
    [InlineData(Loss.Squared, 1, 1.0)]
    [InlineData(Loss.Squared, 2, 1.0)]
    [InlineData(Loss.Logistic, 1, 0.6)]
    [InlineData(Loss.Multinomial, 1, 1.0)]
    [InlineData(Loss.Poisson, 1, 1.0)]
    [InlineData(Loss.Cox, 1, 1.0)]
    public void Most_steps_of_a_wide_path_are_guessed_and_their_gaps_are_true(Loss loss, int outputs, double fill)
    {
        var problem = RandomProblem.Plain(1, loss, rows: 150, columns: 2000, outputs, fill).With("offsets", 1) with
        {
            Factors = [.. Enumerable.Range(0, 2000).Select(column => column == 3 ? 0 : 0.5 + (column % 3))],
            Weights = [.. Enumerable.Range(0, 150).Select(row => (double)(row % 7))],
        };
        problem = problem with { Options = problem.Options with { Alpha = 0, LambdaCount = 30, LambdaRatio = 0.05 } };

        var steps = problem.Fit().Steps;

        new ReferenceCertificate(problem).AssertCertifies(steps.Where((_, index) => index % 7 == 1));
        Assert.InRange(steps.Count(step => step.Effort.NewtonSteps > 0), 0, 6);
        Assert.All(steps, step => Assert.Equal(1999, step.Effort.ActiveFeatures));
    }

    [Fact]
    public void The_solver_goes_on_where_the_directions_run_out()
    {
        var problem = RandomProblem.Plain(2, rows: 60, columns: 300);
        problem = problem with { Options = problem.Options with { Alpha = 0, LambdaCount = 40, LambdaRatio = 1e-6, Tolerance = 1e-9 } };

        var steps = problem.Fit().Steps;

        new ReferenceCertificate(problem).AssertCertifies(steps);
        Assert.Equal([false, true], new[] { steps[1], steps[^1] }.Select(step => step.Effort.NewtonSteps > 0));
    }
}
