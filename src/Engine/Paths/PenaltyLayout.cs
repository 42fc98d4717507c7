using GapSafe.Scans;

namespace GapSafe.Paths;

/// <summary>Each column's group, its group's weight and its penalty factor, checked. Null stands for the default.</summary>
internal sealed record PenaltyLayout(int Features, int[]? Groups, double[]? GroupWeights, double[]? Factors)
{
    public static PenaltyLayout From(int features, IReadOnlyList<int>? groups, IReadOnlyList<double>? groupWeights, IReadOnlyList<double>? factors)
    {
        Require.Count(groups?.Count, features, "group labels", "features");
        Require.Count(factors?.Count, features, "penalty factors", "features");
        Require.NonNegative(factors, "The penalty factor of feature", allowInfinity: true);
        Require.NonNegative(groupWeights, "The weight of group", allowInfinity: false);
        if (groups is null && groupWeights is null)
        {
            return new(features, null, null, factors?.ToArray());
        }

        var (numbers, seen) = (new int[features], new Dictionary<int, int>());
        for (var column = 0; column < features; column++)
        {
            seen.TryAdd(groups?[column] ?? column, seen.Count);
            numbers[column] = seen[groups?[column] ?? column];
        }

        Require.Count(groupWeights?.Count, seen.Count, "group weights", "groups");
        return new(features, numbers, groupWeights is null ? null : Array.ConvertAll(numbers, group => groupWeights[group]), factors?.ToArray());
    }

    public ProblemPart Over(FeatureMatrix matrix) => new(matrix) { Groups = Groups, GroupWeights = GroupWeights, Factors = Factors };
}
