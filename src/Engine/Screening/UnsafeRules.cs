namespace GapSafe.Screening;

/// <summary>What an unsafe rule guesses from.</summary>
/// <param name="Point">The start, certified over all the held groups.</param>
/// <param name="Origin">The null model, certified likewise.</param>
/// <param name="Level">λα.</param>
/// <param name="PreviousLevel">The λα that the start solves.</param>
internal sealed record GuessState(Correlations Point, Lazy<Correlations> Origin, double Level, double PreviousLevel);

/// <summary>Guesses at the groups of the solution. The solver checks them, and brings back what they leave out wrongly.</summary>
internal static class UnsafeRules
{
    /// <summary>Supposes that no correlation moves faster than λ (Tibshirani et al.).</summary>
    public static Predicate<int> Strong(GuessState state)
    {
        var threshold = (2 * state.Level) - state.PreviousLevel;
        var justBelow = threshold * Sphere.Margin;
        return group => threshold <= 0 || state.Point.DualNormOf(group, justBelow) > justBelow;
    }

    /// <summary>Sure independence screening (Fan and Lv): the groups most correlated with the target, until they hold as many features as there are rows.</summary>
    public static Predicate<int> Sis(GuessState state)
    {
        var origin = state.Origin.Value;
        var (set, kept) = (origin.Iterate.Set, new HashSet<int>());
        var room = origin.Iterate.Problem.Setting.RowWeights.Count(weight => weight > 0);
        foreach (var group in set.Held.OrderByDescending(group => origin.DualNormOf(group, 0)).TakeWhile(_ => room > 0))
        {
            kept.Add(group);
            room -= set.Table.Size(group);
        }

        return kept.Contains;
    }
}
