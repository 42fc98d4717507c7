using GapSafe.Penalties;

namespace GapSafe.Tests.Penalties;

public sealed class GroupPenaltyTests
{
    [Theory, InlineData(0), InlineData(1e-9), InlineData(0.4), InlineData(1 - 1e-9), InlineData(1)]
    public void The_dual_norm_is_the_least_level_at_which_the_proximal_map_gives_zero(double tau)
    {
        var random = new Random(7);
        for (var trial = 0; trial < 300; trial++)
        {
            // Rounding makes ties and zeros.
            var size = random.Next(1, trial % 10 == 0 ? 200 : 9);
            double[] correlations = [1, .. Enumerable.Range(1, size - 1).Select(_ => Math.Round(3 * random.NextDouble(), trial % 2 == 0 ? 0 : 9))];
            double[] factors = [.. correlations.Select(_ => trial % 3 == 0 ? 1 : 0.1 + random.NextDouble())];
            factors[^1] *= trial % 7 == 0 ? 1e-12 : 1;
            var weight = 0.1 + (3 * random.NextDouble());
            var dualNorm = new GroupPenalty(tau, weight, factors).DualNorm(correlations, 0);
            bool Vanishes(double level) =>
                Math.Sqrt(correlations.Select((c, j) => Math.Pow(Math.Max(c - (level * tau * factors[j]), 0), 2)).Sum()) <= level * (1 - tau) * weight;

            Assert.True(Vanishes(dualNorm * (1 + 1e-13)));
            Assert.False(Vanishes(dualNorm * (1 - 1e-13)));
        }
    }
}
