using GapSafe.Losses;
using GapSafe.Paths;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.Losses;

public sealed class CoxLossTests
{
    public static TheoryData<int> Seeds { get; } = [.. Enumerable.Range(0, 12)];

    [Theory, MemberData(nameof(Seeds))]
    public void Value_residual_and_Hessian_are_those_of_the_definition_however_far_the_scores_spread(int seed)
    {
        var problem = RandomProblem.Varied(seed, Loss.Cox, mostColumns: 3);
        var (reference, loss, random) = (new ReferenceLoss(problem), LossOf(problem), new Random(seed));
        double[] spreads = problem.Y.GetLength(1) == 2 ? [1, 30, 5000, 1] : [1, 300];
        foreach (var spread in spreads)
        {
            var scores = Matrix<double>.Build.Dense(problem.Rows, 1, (_, _) => 100 + (spread * random.NextDouble()));
            var change = Matrix<double>.Build.Dense(problem.Rows, 1, (_, _) => random.NextDouble());
            var (residual, bent) = (new double[problem.Rows], change.ToColumnMajorArray());

            loss.Residual(scores.ToColumnMajorArray(), residual);
            loss.ApplyCurvature(residual, bent);

            var mean = reference.Mean(scores);
            var bend = reference.Bend(scores, mean, change);
            Assert.Equal(reference.Value(scores), loss.Value([], residual), 1e-12 * spread);
            Assert.All(Enumerable.Range(0, problem.Rows), row =>
            {
                Assert.Equal(reference.Y[row, 0] - mean[row, 0], residual[row], 1e-10);
                Assert.Equal(reference.Weights[row] * bend[row, 0], bent[row], 1e-12);
            });
        }
    }

    [Theory, InlineData(1.0), InlineData(5000.0)]
    public void Contrasts_are_a_root_of_the_Hessian_of_nested_risk_sets(double spread)
    {
        var (problem, random) = (RandomProblem.Plain(2, Loss.Cox, columns: 1), new Random(2));
        double[] Draw(Func<int, double> value) => [.. Enumerable.Range(0, problem.Rows).Select(value)];
        problem = problem with
        {
            Weights = Draw(row => row % 5),
            Strata = [.. Enumerable.Range(0, problem.Rows).Select(row => row % 3)],
            Options = problem.Options with { Ties = Ties.Breslow },
        };
        var (loss, residual, bounds) = (LossOf(problem), new double[problem.Rows], new double[problem.Rows]);
        loss.Residual(Draw(_ => spread * random.NextDouble()), residual);
        loss.CurvatureBound(residual, bounds);
        var bent = Draw(_ => random.NextDouble());
        var (rooted, contrasts) = (bent.ToArray(), loss.Contrasts()!);

        loss.ApplyCurvature(residual, bent);
        contrasts.Apply(rooted);
        rooted = Draw(row => bounds[row] * rooted[row]);
        contrasts.ApplyTransposed(rooted);

        Assert.True(loss.HasExactRoot);
        Assert.All(Enumerable.Range(0, problem.Rows), row => Assert.Equal(bent[row], rooted[row], 1e-13));
    }

    [Theory, InlineData(Ties.Efron), InlineData(Ties.Breslow)]
    public void Scores_that_order_the_events_take_the_loss_to_zero_and_no_lower(Ties ties)
    {
        var problem = RandomProblem.Plain(1, Loss.Cox, columns: 1);
        problem = problem with { Weights = [.. Enumerable.Range(1, problem.Rows).Select(row => (double)row)], Options = problem.Options with { Ties = ties } };
        double[] scores = [.. Enumerable.Range(0, problem.Rows).Select(row => (50 * problem.Y[row, 1]) - (100 * problem.Y[row, 0]))];
        var (loss, residual) = (LossOf(problem), new double[problem.Rows]);

        loss.Residual(scores, residual);

        Assert.Equal(0, loss.Value(scores, residual), 1e-13);
    }

    [Fact]
    public void A_risk_set_that_is_lost_beside_later_entries_gives_no_value()
    {
        var problem = new RandomProblem(new double[3, 1], new double[,] { { 0, 1, 1 }, { 0, 1, 0 }, { 1, 2, 1 } }, new() { Loss = Loss.Cox });
        var (loss, residual) = (LossOf(problem), new double[3]);

        loss.Residual([0, 0, 400], residual);

        Assert.Equal(double.PositiveInfinity, loss.Value([], residual));
    }

    private static LossFunction LossOf(RandomProblem problem)
    {
        var rows = new Observations(problem.Data.Targets, problem.Weights, Loss.Cox, problem.Options.Ties, new(Strata: problem.Strata));
        return rows.Outcomes.Weighed(rows.ScaledWeights(null));
    }
}
