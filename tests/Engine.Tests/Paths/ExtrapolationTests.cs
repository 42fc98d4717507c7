using GapSafe.Paths;
using GapSafe.Solvers;

namespace GapSafe.Tests.Paths;

public sealed class ExtrapolationTests
{
    [Fact]
    public void A_parabola_is_followed_exactly_and_what_passes_zero_stays_there()
    {
        static double[] At(double lambda) => [30 - (lambda * lambda), 2 + lambda, lambda - 1.5];

        var start = StartAfter(At);

        Assert.Equal([29, 3, 0], start, (left, right) => Math.Abs(left - right) < 1e-12);
    }

    [Fact]
    public void A_kink_is_not_taken_for_a_bend()
    {
        static double[] At(double lambda) => [1 + Math.Max(3 - lambda, 0), 1, 1];

        Assert.Equal([3, 1, 1], StartAfter(At), (left, right) => Math.Abs(left - right) < 1e-12);
    }

    /// <summary>The start for λ = 1, from a path of three coefficients at 5, 4, 3 and 2.</summary>
    private static double[] StartAfter(Func<double, double[]> at)
    {
        var problem = RandomProblem.Plain(1, columns: 3);
        var path = problem.Open();
        path.Set.Revise([], [0, 1, 2], path.Scan, default);
        Solution[] solutions = [.. ((double[])[2, 3, 4, 5]).Select(lambda => new Solution(lambda, new Snapshot([0, 1, 2], at(lambda), [0]), default, default))];
        path.Iterate.Load(solutions[0].Point);

        Extrapolation.Apply(path.Iterate, solutions, 1);

        return path.Iterate.Coefficients.ToArray();
    }
}
