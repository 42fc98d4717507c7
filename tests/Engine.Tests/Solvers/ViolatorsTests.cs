using GapSafe.Solvers;

namespace GapSafe.Tests.Solvers;

public sealed class ViolatorsTests
{
    [Theory, InlineData(1), InlineData(7), InlineData(50_000)]
    public void One_group_stays_for_each_dual_norm_that_is_not_taken(int count)
    {
        var random = new Random(count);
        double[] Draw() => [.. Enumerable.Range(0, count).Select(_ => 1 + (random.Next(2 * count) * Math.ScaleB(1, -52)))];
        var taken = Draw();
        var dualNorms = Draw();
        var violators = new Violators();
        for (var group = 0; group < count; group++)
        {
            violators.MarkTaken(taken[group]);
            violators.Add(group, dualNorms[group]);
        }

        violators.DropCopies(_ => false);

        var kept = violators.Groups.ToArray().Select(group => dualNorms[group]);
        Assert.Equal(dualNorms.Except(taken).Order(), kept.Order());
    }

    [Fact]
    public void The_worst_comes_first_and_a_non_zero_group_stays_beside_its_copy()
    {
        var violators = new Violators();
        violators.Add(0, 2);
        violators.Add(1, 2);
        violators.Add(2, 2);
        violators.Add(3, 5);

        violators.DropCopies(group => group == 2);

        Assert.Equal([3, 0, 2], violators.Groups.ToArray());
    }
}
