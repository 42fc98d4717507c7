using GapSafe.Penalties;

namespace GapSafe.Screening;

/// <summary>The larger of a floor and a group's dual norm at some point.</summary>
internal delegate double GroupDualNorm(int group, double floor);

/// <summary>What an unsafe rule guesses from.</summary>
/// <param name="AtStart">The dual norms at the start.</param>
/// <param name="AtNullModel">And at the null model.</param>
/// <param name="Level">λα.</param>
/// <param name="PreviousLevel">The λα that the start solves.</param>
internal sealed record GuessState(GroupDualNorm AtStart, GroupDualNorm AtNullModel, double Level, double PreviousLevel)
{
    public required GroupTable Table { get; init; }

    /// <summary>The groups to choose from.</summary>
    public required int[] Groups { get; init; }

    public required double[] RowWeights { get; init; }
}

/// <summary>Guesses at the groups of the solution. The solver checks them, and brings back what they leave out wrongly.</summary>
internal static class UnsafeRules
{
    /// <summary>Supposes that no correlation moves faster than λ (Tibshirani et al.).</summary>
    public static Predicate<int> Strong(GuessState state)
    {
        var threshold = (2 * state.Level) - state.PreviousLevel;
        var justBelow = threshold * Sphere.Margin;
        return group => threshold <= 0 || state.AtStart(group, justBelow) > justBelow;
    }

    /// <summary>Sure independence screening (Fan and Lv): the groups most correlated with the target, until they hold as many features as there are rows.</summary>
    public static Predicate<int> Sis(GuessState state)
    {
        var kept = new HashSet<int>();
        var room = state.RowWeights.Count(weight => weight > 0);
        foreach (var group in state.Groups.OrderByDescending(group => state.AtNullModel(group, 0)).TakeWhile(_ => room > 0))
        {
            kept.Add(group);
            room -= state.Table.Size(group);
        }

        return kept.Contains;
    }
}
