using GapSafe.Paths;
using GapSafe.Scans;

namespace GapSafe.Tests.Paths;

public sealed class GramFormTests
{
    [Theory]
    [InlineData(0, 1, true, true)]
    [InlineData(1, 1, false, true)]
    [InlineData(2, 3, true, false)]
    [InlineData(3, 2, false, false)]
    public void A_tall_problem_is_certified_on_its_own_rows(int seed, int outputs, bool intercept, bool standardize)
    {
        var problem = Tall(seed, outputs);
        problem = problem with { Options = problem.Options with { Intercept = intercept, Standardize = standardize } };
        var (reference, steps) = (new ReferenceCertificate(problem), problem.Fit().Steps);

        Assert.NotNull(SquareFormOf(problem));
        Assert.All(steps, step =>
        {
            var (objective, gap) = reference.Certify(step);
            Assert.Equal(objective, step.Objective, 1e-9 * reference.NullObjective);
            Assert.InRange(step.Gap, gap - 1e-14, 1e-6);
        });
    }

    [Fact]
    public void A_target_that_the_unpenalised_column_nearly_explains_is_solved_on_the_data()
    {
        var problem = Tall(4, 1);
        for (var row = 0; row < problem.Rows; row++)
        {
            problem.Y[row, 0] += 1e4 * problem.X[row, 1];
        }

        new ReferenceCertificate(problem).AssertCertifies(problem.Fit().Steps);
    }

    private static GramForm? SquareFormOf(RandomProblem problem) => GramForm.For(
        new(problem.Matrix), new ScanSetting([.. Enumerable.Repeat(1.0 / problem.Rows, problem.Rows)], problem.Y.GetLength(1), 1, true, true), problem.Data.Targets.Values, 1e-6, 1, default);

    // Column 2 repeats column 0, column 3 is constant, column 1 is unpenalised and column 4 is excluded.
    private static RandomProblem Tall(int seed, int outputs)
    {
        var problem = RandomProblem.Plain(seed, rows: 2100, columns: 21, outputs: outputs);
        for (var row = 0; row < problem.Rows; row++)
        {
            (problem.X[row, 2], problem.X[row, 3]) = (problem.X[row, 0], 0.1);
        }

        return problem with
        {
            Groups = [.. Enumerable.Range(0, 21).Select(column => column % 5)],
            Weights = [.. Enumerable.Range(0, 2100).Select(row => (double)(row % 4))],
            Factors = [.. Enumerable.Range(0, 21).Select(column => column == 1 ? 0 : column == 4 ? double.PositiveInfinity : 1)],
            Options = problem.Options with { Tau = 0.4, LambdaCount = 8, LambdaRatio = 1e-4 },
        };
    }
}
