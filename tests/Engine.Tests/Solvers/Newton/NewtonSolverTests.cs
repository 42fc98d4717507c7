namespace GapSafe.Tests.Solvers.Newton;

/// <summary>Coordinate descent would mask a wrong Newton system by converging anyway, so these count steps.</summary>
public sealed class NewtonSolverTests
{
    [Theory]
    [InlineData(Loss.Squared, 1, 1.0, 1.0, 1.0)]
    [InlineData(Loss.Squared, 1, 0.0, 1.0, 1.0)]
    [InlineData(Loss.Squared, 1, 0.2, 0.8, 1.0)]
    [InlineData(Loss.Squared, 5, 1.0, 1.0, 1.0)]
    [InlineData(Loss.Squared, 3, 0.4, 1.0, 1.0)]
    [InlineData(Loss.Squared, 1, 0.4, 1.0, 0.15)]
    [InlineData(Loss.Logistic, 1, 0.4, 1.0, 1.0)]
    [InlineData(Loss.Multinomial, 1, 0.4, 1.0, 0.15)]
    [InlineData(Loss.Poisson, 1, 0.4, 1.0, 1.0)]
    [InlineData(Loss.Cox, 1, 1.0, 1.0, 1.0)]
    [InlineData(Loss.Cox, 1, 1.0, 0.02, 1.0)]
    [InlineData(Loss.Cox, 1, 0.0, 1.0, 1.0)]
    public void A_fine_path_takes_a_few_Newton_steps_for_each_lambda(Loss loss, int outputs, double tau, double alpha, double fill)
    {
        var problem = RandomProblem.Plain(5, loss, rows: 50, columns: 400, outputs, fill);
        problem = problem with
        {
            Groups = [.. Enumerable.Range(0, 400).Select(column => column / 5)],
            Options = problem.Options with { Tau = tau, Alpha = alpha, LambdaCount = 40, LambdaRatio = 0.01, Tolerance = 1e-9 },
        };

        var steps = problem.Fit().Steps;

        new ReferenceCertificate(problem).AssertCertifies(steps.TakeLast(3));
        Assert.InRange(steps.Average(step => step.Effort.NewtonSteps), 0.5, 6);
    }

    [Theory, InlineData(Loss.Squared), InlineData(Loss.Logistic), InlineData(Loss.Multinomial)]
    public void Single_precision_products_still_reach_a_tight_gap(Loss loss)
    {
        var problem = RandomProblem.Plain(6, loss, rows: 2000, columns: 120, fill: 0.2);
        problem = problem with { Options = problem.Options with { LambdaRatio = 0.002, Tolerance = 1e-11 } };

        var last = problem.Fit().Steps[^1];

        new ReferenceCertificate(problem).AssertCertifies([last]);
        Assert.InRange(last.Features.Count, 60, 120);
        Assert.InRange(last.Effort.NewtonSteps, 1, 10);
    }

    [Theory, InlineData(1.0, 1.0, 1e-8), InlineData(0.0, 1.0, 1e-8), InlineData(1.0, 1e-4, 1e-7)]
    public void Conjugate_gradients_do_not_stop_early_where_the_penalty_is_tiny(double tau, double alpha, double ratio)
    {
        var problem = RandomProblem.Plain(8, rows: 1500, columns: 900, fill: 0.02);
        problem = problem with
        {
            Groups = [.. Enumerable.Range(0, 900).Select(column => column / 3)],
            Options = problem.Options with { Tau = tau, Alpha = alpha, LambdaCount = 60, LambdaRatio = ratio, Tolerance = 1e-6 },
        };

        var steps = problem.Fit().Steps;

        new ReferenceCertificate(problem).AssertCertifies(steps.TakeLast(3));
        Assert.All(steps, step => Assert.InRange(step.Effort.NewtonSteps, 0, 12));
    }

    [Theory]
    [InlineData(Loss.Logistic, 0.01, 60, 3000, 1.0)]
    [InlineData(Loss.Logistic, 1.0, 6000, 120, 1.0)]
    [InlineData(Loss.Squared, 1.0, 900, 1200, 1.0)]
    [InlineData(Loss.Multinomial, 1.0, 3000, 60, 1.0)]
    [InlineData(Loss.Logistic, 0.5, 1500, 2500, 0.02)]
    public void Everyday_shapes_take_a_few_steps_and_give_the_same_bits_on_three_threads(Loss loss, double alpha, int rows, int columns, double fill)
    {
        var problem = RandomProblem.Plain(3, loss, rows, columns, fill: fill);
        problem = problem with { Options = problem.Options with { Alpha = alpha, LambdaCount = 25, LambdaRatio = 0.01 } };
        var data = problem.Data;

        var steps = SparseRegression.FitPath(data, problem.Options).Steps;
        var shared = SparseRegression.FitPath(data, problem.Options with { Threads = 3 }).Steps;

        new ReferenceCertificate(problem).AssertCertifies([steps[^1]]);
        Assert.InRange(steps.Average(step => step.Effort.NewtonSteps), 0.5, 5);
        Assert.Equal(steps.SelectMany(step => step.Coefficients), shared.SelectMany(step => step.Coefficients));
    }

    [Theory, InlineData(1, 0.0, false), InlineData(1, 1.0, true), InlineData(21, 1.0, false), InlineData(3, 0.5, true)]
    public void Glancing_at_the_coarse_copy_loses_no_group(int outputs, double tau, bool blursTheCopy)
    {
        var problem = RandomProblem.Plain(7, rows: 300, columns: 600, outputs: outputs);
        for (var column = 0; blursTheCopy && column < 600; column += 2)
        {
            // A row that does not count takes all of these columns' 16 bits.
            problem.X[0, column] = 1e9;
        }

        problem = problem with
        {
            Groups = [.. Enumerable.Range(0, 600).Select(column => column / 4)],
            Weights = [0, .. Enumerable.Repeat(1.0, 299)],
            Options = problem.Options with { Tau = tau, LambdaCount = 30, LambdaRatio = 0.05, Tolerance = 1e-9 },
        };

        var steps = problem.Fit().Steps;

        new ReferenceCertificate(problem).AssertCertifies(steps);
        Assert.InRange(steps.Average(step => step.Effort.NewtonSteps), 0.5, 5);
    }

    [Theory, InlineData(0.5), InlineData(0.95)]
    public void Groups_that_share_a_column_are_not_taken_for_copies(double tau)
    {
        var problem = RandomProblem.Plain(10, rows: 80, columns: 60);
        for (var k = 0; k < 80 * 30; k++)
        {
            problem.X[k % 80, 1 + (2 * (k / 80))] = problem.X[k % 80, 1];
        }

        problem = problem with
        {
            Groups = [.. Enumerable.Range(0, 60).Select(column => column / 2)],
            Options = problem.Options with { Tau = tau, LambdaCount = 20, LambdaRatio = 0.003 },
        };

        var steps = problem.Fit().Steps;

        new ReferenceCertificate(problem).AssertCertifies(steps);
        Assert.All(steps, step => Assert.True(step.Converged));
    }

    [Theory, InlineData(0.0), InlineData(0.5), InlineData(1.0)]
    public void A_group_repeated_many_times_enters_once(double tau)
    {
        var problem = RandomProblem.Plain(9, rows: 30, columns: 900);
        for (var k = 0; k < 30 * 450; k++)
        {
            problem.X[k % 30, 450 + (k / 30)] = problem.X[k % 30, k / 30 % 3];
        }

        problem = problem with
        {
            Groups = [.. Enumerable.Range(0, 900).Select(column => column / 3)],
            Options = problem.Options with { Tau = tau, LambdaCount = 40, LambdaRatio = 0.003, Tolerance = 1e-9 },
        };

        var steps = problem.Fit().Steps;

        new ReferenceCertificate(problem).AssertCertifies(steps.TakeLast(3));
        Assert.All(steps, step => Assert.InRange(step.Features.Count(column => column >= 450), 0, 6));
        Assert.All(steps, step => Assert.InRange(step.Effort.NewtonSteps, 0, 30));
    }
}
