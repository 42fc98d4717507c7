using GapSafe.Paths;

namespace GapSafe.Tests.Paths;

public sealed class LambdaScheduleTests
{
    [Fact]
    public void Hidden_steps_close_wide_gaps_and_leave_the_grid_as_it_was()
    {
        double[] grid = [3, 0.9, 0.8, 0.01];
        var schedule = new LambdaSchedule(grid, 1, refines: true, 100);
        var steps = Enumerable.Range(1, schedule.Count - 1).ToArray();

        Assert.Equal(grid, steps.Where(schedule.IsShown).Select(step => schedule[step]));
        Assert.All(steps, step => Assert.True(schedule[step] >= 0.7 * Math.Min(schedule[step - 1], 1)));
    }

    [Theory, InlineData(72, 15), InlineData(1_000_000, 4), InlineData(10_000_000, 1)]
    public void A_batch_holds_32_megabytes_of_residuals_or_a_single_one(int residualLength, int size)
    {
        double[] grid = [.. Enumerable.Range(1, 40).Select(k => 1 - (0.001 * k))];
        var schedule = new LambdaSchedule(grid, 1, refines: true, residualLength);

        Assert.Equal(size, new SolutionRecord(schedule, new([], [], []), extrapolates: true).NextBatch().Length);
    }
}
