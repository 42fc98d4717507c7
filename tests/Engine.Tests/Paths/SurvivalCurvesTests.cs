namespace GapSafe.Tests.Paths;

public sealed class SurvivalCurvesTests
{
    [Theory, InlineData(1), InlineData(2), InlineData(3), InlineData(4), InlineData(5)]
    public void Survival_follows_Breslows_estimate_in_each_stratum(int seed)
    {
        var problem = RandomProblem.Varied(seed, Loss.Cox, mostColumns: 10).With("offsets", seed);
        problem = problem with { Options = problem.Options with { Ties = Ties.Breslow } };
        var (path, y, stop) = (problem.Fit(), problem.Y, problem.Y.GetLength(1) - 2);
        double[] times = [0.5, 3, 7.5, 1000];

        var chances = path.PredictSurvival(problem.Matrix, ^2, times, problem.Offsets, problem.Strata);

        var risks = path.Predict(problem.Matrix, ^2, problem.Offsets);
        double Weight(int row) => problem.Weights?[row] ?? 1;
        foreach (var row in Enumerable.Range(0, problem.Rows))
        {
            int[] peers = [.. Enumerable.Range(0, problem.Rows).Where(other => problem.Strata?[other] == problem.Strata?[row] && Weight(other) > 0)];
            double AtRisk(double time) => peers.Where(i => y[i, stop] >= time && (stop == 0 || y[i, 0] < time)).Sum(i => Weight(i) * risks[i, 0]);
            Assert.All(times.Index(), time => Assert.Equal(
                Math.Exp(-risks[row, 0] * peers.Where(i => y[i, stop] <= time.Item).Sum(i => Weight(i) * y[i, stop + 1] / AtRisk(y[i, stop]))),
                chances[row, time.Index],
                1e-10));
        }
    }

    [Fact]
    public void Risk_groups_are_Kaplan_Meier_curves_of_thirds_by_score()
    {
        var problem = RandomProblem.Plain(2, Loss.Cox, rows: 90, columns: 8);
        var (path, y) = (problem.Fit(), problem.Y);
        var risks = path.Predict(problem.Matrix, ^1);

        var groups = path.Steps[^1].Survival!.RiskGroups;

        Assert.Equal(3, groups.Length);
        foreach (var (group, rows) in groups.Zip(Enumerable.Range(0, 90).OrderBy(row => risks[row, 0]).Chunk(30)))
        {
            double Share(double time) => rows.Where(row => y[row, 1] == 1 && y[row, 0] <= time).GroupBy(row => y[row, 0])
                .Aggregate(1.0, (share, tied) => share * (1 - ((double)tied.Count() / rows.Count(row => y[row, 0] >= tied.Key))));
            Assert.Equal((30, rows.Sum(row => y[row, 1]), rows.Max(row => y[row, 0])), (group.Rows, group.Events, group.Times[^1]));
            Assert.All(group.Times.Zip(group.Shares), point => Assert.Equal(Share(point.First), point.Second, 1e-12));
        }
    }

    [Fact]
    public void With_many_event_times_only_the_last_and_the_selected_step_keep_a_baseline()
    {
        var problem = RandomProblem.Plain(3, Loss.Cox, rows: 9000, columns: 6);
        for (var row = 0; row < problem.Rows; row++)
        {
            problem.Y[row, 0] += (double)row / problem.Rows;
        }

        var result = SparseRegression.CrossValidate(
            problem.Data, problem.Options with { LambdaCount = 40 }, new() { Folds = 2, Select = SelectionRule.OneStandardError });

        Assert.Equal([result.Selected.Step, 39], result.Path.Steps.Index().Where(step => step.Item.Survival is not null).Select(step => step.Index));
        Assert.Contains("baseline", Assert.Throws<InputException>(() => result.Path.PredictSurvival(problem.Matrix, ^2, [1])).Problem);
    }
}
