
namespace GapSafe.Tests.Screening;

public sealed class RuleCatalogueTests
{
    [Theory]
    [InlineData("safe", Loss.Logistic, 1, 1.0, 1.0, "are none, gap-sphere, strong, sis.")]
    [InlineData("st3", Loss.Squared, 2, 1.0, 1.0, "are none, gap-sphere, safe, isafe, strong, sis.")]
    [InlineData("gap-dome", Loss.Squared, 1, 0.5, 1.0, "are none, gap-sphere, safe, isafe, st3, strong, sis.")]
    [InlineData("idt", Loss.Squared, 1, 1.0, 0.5, "are none, gap-sphere, gap-dome, safe, isafe, strong, sis.")]
    [InlineData("sphere", Loss.Squared, 1, 1.0, 1.0, "from none, gap-sphere, gap-dome, safe, isafe, st3, dpp, idpp, dome, idome, dt, idt, strong, sis.")]
    public void A_rule_that_does_not_cover_the_model_is_refused_with_those_that_do(string rule, Loss loss, int outputs, double tau, double alpha, string ending)
    {
        var problem = RandomProblem.Plain(0, loss, columns: 4, outputs: outputs) with { Groups = [0, 0, 1, 1] };
        var options = problem.Options with { Tau = tau, Alpha = alpha, Method = new() { Solver = SolverKind.Cd, Rule = rule } };

        Assert.EndsWith(ending, Assert.Throws<InputException>(() => Study.For(problem.Data, options, null)).Remedy);
    }

    [Fact]
    public void Every_model_of_a_cross_validation_grid_must_be_covered()
    {
        var problem = RandomProblem.Plain(0, columns: 4);
        var options = problem.Options with { Method = new() { Solver = SolverKind.Cd, Rule = "dpp" } };

        Assert.Contains("elastic net", Assert.Throws<InputException>(() => Study.For(problem.Data, options, new() { Alphas = [1, 0.5] })).Message);
    }

    [Fact]
    public void The_auto_solver_refuses_a_choice_that_it_would_ignore()
    {
        var problem = RandomProblem.Plain(0, columns: 4);

        Assert.Throws<InputException>(() => Study.For(problem.Data, problem.Options with { Method = new() { When = ScreeningTime.Static } }, null));
    }
}
