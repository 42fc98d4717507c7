using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>A warm start on the line through the last two solutions. What the line takes through zero becomes zero.</summary>
internal static class Extrapolation
{
    /// <summary>Moves an iterate that holds the later solution, without refreshing it.</summary>
    public static void Apply(Iterate iterate, Solution earlier, Solution later, double lambda)
    {
        // The Lasso's path is piecewise linear in λ; the logistic losses' are straighter in log λ.
        var reach = iterate.Problem.Loss.IsQuadratic
            ? (later.Lambda - lambda) / (earlier.Lambda - later.Lambda)
            : Math.Log(later.Lambda / lambda) / Math.Log(earlier.Lambda / later.Lambda);
        if (reach is not (> 0 and < 3))
        {
            return;
        }

        var (outputs, table, before, now) = (iterate.Problem.Outputs, iterate.Set.Table, earlier.Point, later.Point);
        var (old, group, agreement, blockStart) = (0, 0, 0.0, 0);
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

            // At τ = 0 only whole groups leave.
            while (table.End(group) <= feature)
            {
                group++;
            }

            if (iterate.Problem.Setting.Tau > 0 || k + 1 == now.Features.Length || now.Features[k + 1] >= table.End(group))
            {
                for (var member = blockStart; member <= k && agreement <= 0; member++)
                {
                    iterate.OfFeature(now.Features[member]).Clear();
                }

                (agreement, blockStart) = (0, k + 1);
            }
        }

        for (var k = 0; k < now.Free.Length; k++)
        {
            iterate.Prediction.Free[k] += reach * (now.Free[k] - before.Free[k]);
        }
    }
}
