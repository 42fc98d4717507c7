using GapSafe.Screening;

namespace GapSafe.Solvers.Descent;

/// <summary>Runs one rule along a path. All that it discards follows from the iterate at hand, so λ may move either way and the working set may grow.</summary>
/// <param name="point">The correlations of the solver's iterate.</param>
/// <param name="rule">The rule to run.</param>
/// <param name="when">A static rule looks at the null model in place of the iterate.</param>
internal sealed class Screener(Correlations point, ScreeningRule rule, ScreeningTime when)
{
    private readonly Iterate iterate = point.Iterate;
    private readonly Face face = new(point.Iterate.Problem, point.Iterate.Set);
    private readonly RegionTest test = new(point.Iterate);
    private Correlations? nullModel;
    private Lazy<Correlations> origin = null!;
    private double previousLambda;
    private double lambda;

    /// <summary>Whether the rule may discard a feature of the solution.</summary>
    public bool Guesses => rule.Guess is not null;

    /// <summary>Starts a λ, with the iterate certified over all the held groups.</summary>
    public void Begin(ActiveSet all, double newLambda)
    {
        (previousLambda, lambda) = (lambda, newLambda);
        origin = new(() => CertifiedNullModel(all), LazyThreadSafetyMode.None);
    }

    /// <summary>The groups that the rule guesses, or null if it is safe. Ask before the iterate moves.</summary>
    public Predicate<int>? Guess() => rule.Guess?.Invoke(when == ScreeningTime.Static ? GuessAt(origin.Value, 0) : GuessAt(point, previousLambda));

    /// <summary>The strong set. It holds until the next certificate of a moved iterate.</summary>
    public Predicate<int> StrongSet() => UnsafeRules.Strong(GuessAt(point, previousLambda));

    /// <summary>Applies the rule's region, if it has one. The iterate must be certified over the active set, and is left so.</summary>
    public void Screen(ActiveSet active)
    {
        if (rule.Region is null || active.Groups.IsEmpty)
        {
            return;
        }

        var state = new ScreeningState(when == ScreeningTime.Static ? origin.Value : point, origin, face, lambda);
        if (test.Apply(rule.Region(state), state, active))
        {
            iterate.Refresh();
            point.Certify(active, lambda);
        }
    }

    // With no step before this one, the start solves the λ that its dual norm shows.
    private GuessState GuessAt(Correlations start, double solvedLambda)
    {
        var alpha = iterate.Problem.Alpha;
        var previousLevel = solvedLambda > lambda ? solvedLambda * alpha : start.DualNorm;
        return new(start.DualNormOf, (group, floor) => origin.Value.DualNormOf(group, floor), lambda * alpha, previousLevel)
        {
            Table = iterate.Set.Table,
            Groups = iterate.Set.Held,
            RowWeights = iterate.Problem.Setting.RowWeights,
        };
    }

    private Correlations CertifiedNullModel(ActiveSet all)
    {
        if (nullModel is null)
        {
            nullModel = new(new Iterate(iterate.Problem, iterate.Set));
            nullModel.Iterate.Refresh();
        }

        nullModel.Certify(all, lambda);
        return nullModel;
    }
}
