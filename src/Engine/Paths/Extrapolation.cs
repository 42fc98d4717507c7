using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>A warm start on the line through the last two solutions. What the line takes through zero becomes zero.</summary>
internal static class Extrapolation
{
    /// <summary>The line is trusted for this many times the distance between its two points.</summary>
    private const double LongestReach = 3;

    /// <summary>Moves an iterate that holds the later solution, without refreshing it.</summary>
    public static void Apply(Iterate iterate, Solution earlier, Solution later, double lambda)
    {
        // The Lasso's path is piecewise linear in λ; the logistic losses' are straighter in log λ.
        var reach = iterate.Problem.Loss.IsQuadratic
            ? (later.Lambda - lambda) / (earlier.Lambda - later.Lambda)
            : Math.Log(later.Lambda / lambda) / Math.Log(earlier.Lambda / later.Lambda);
        if (reach is not (> 0 and < LongestReach))
        {
            return;
        }

        MoveCoefficients(iterate, earlier.Point, later.Point, reach);
        for (var k = 0; k < later.Point.Free.Length; k++)
        {
            iterate.Prediction.Free[k] += reach * (later.Point.Free[k] - earlier.Point.Free[k]);
        }
    }

    private static void MoveCoefficients(Iterate iterate, Snapshot before, Snapshot now, double reach)
    {
        var outputs = iterate.Problem.Outputs;
        var table = iterate.Set.Table;
        int old = 0, group = 0, blockStart = 0;
        var agreement = 0.0;
        for (var k = 0; k < now.Features.Length; k++)
        {
            var feature = now.Features[k];
            while (old < before.Features.Length && before.Features[old] < feature)
            {
                old++;
            }

            var wasActive = old < before.Features.Length && before.Features[old] == feature;
            var values = iterate.OfFeature(feature);
            for (var output = 0; output < outputs; output++)
            {
                var value = values[output];
                values[output] += reach * (value - (wasActive ? before.Coefficients[(old * outputs) + output] : 0));
                agreement += value * values[output];
            }

            while (table.End(group) <= feature)
            {
                group++;
            }

            // At τ = 0 only whole groups leave.
            var endsGroup = k + 1 == now.Features.Length || now.Features[k + 1] >= table.End(group);
            if (iterate.Problem.Setting.Tau > 0 || endsGroup)
            {
                for (var member = blockStart; member <= k && agreement <= 0; member++)
                {
                    iterate.OfFeature(now.Features[member]).Clear();
                }

                agreement = 0;
                blockStart = k + 1;
            }
        }
    }
}
