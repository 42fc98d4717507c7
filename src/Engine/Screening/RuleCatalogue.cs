namespace GapSafe.Screening;

/// <summary>The ways in which a model goes beyond the Lasso.</summary>
[Flags]
internal enum ModelTraits
{
    Lasso = 0,
    Ridge = 1,
    Groups = 2,
    SeveralOutputs = 4,
    OtherLoss = 8,
    Bounds = 16,
    Ungrouped = 32,

    /// <summary>No coefficient is zero, so no rule has anything to discard.</summary>
    OnlyRidge = 64,
    AnyPenalty = Ridge | Groups | SeveralOutputs,
    Any = AnyPenalty | OtherLoss | Bounds | Ungrouped,
}

/// <summary>A safe rule has a region, an unsafe one a guess, and the rule that keeps everything has neither.</summary>
internal sealed record ScreeningRule(
    string Name,
    ModelTraits Allows,
    Func<IDualSpace, SafeRegion>? Region = null,
    Func<GuessState, Predicate<int>>? Guess = null)
{
    public bool Covers(ModelTraits model) => (model & ~Allows) == 0;
}

/// <summary>The rules by name, and the models that each covers.</summary>
internal static class RuleCatalogue
{
    public static IReadOnlyList<ScreeningRule> All { get; } =
    [
        new("none", ModelTraits.Any),
        new("gap-sphere", ModelTraits.Any, SafeRules.GapSphere),
        new("gap-dome", ModelTraits.Ridge, SafeRules.GapDome),
        new("safe", ModelTraits.AnyPenalty, SafeRules.Safe),
        new("isafe", ModelTraits.AnyPenalty, SafeRules.ImprovedSafe),
        new("st3", ModelTraits.Groups, SafeRules.St3),
        new("dpp", ModelTraits.Lasso, SafeRules.Dpp),
        new("idpp", ModelTraits.Lasso, SafeRules.ImprovedDpp),
        new("dome", ModelTraits.Lasso, SafeRules.DefaultDome),
        new("idome", ModelTraits.Lasso, SafeRules.ImprovedDefaultDome),
        new("dt", ModelTraits.Lasso, SafeRules.DomeTest),
        new("idt", ModelTraits.Lasso, SafeRules.ImprovedDomeTest),
        new("strong", ModelTraits.Any, Guess: UnsafeRules.Strong),
        new("sis", ModelTraits.Any, Guess: UnsafeRules.Sis),
    ];

    /// <exception cref="InputException">No rule has the name.</exception>
    public static ScreeningRule Named(string name) =>
        All.FirstOrDefault(rule => rule.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new InputException($"There is no screening rule \"{name}\".", $"Choose from {NamesFor(ModelTraits.Lasso)}.");

    /// <summary>The traits of any model of a grid with these smallest τ and α.</summary>
    public static ModelTraits TraitsOf(Loss loss, int outputs, bool grouped, double tau, double alpha) =>
        (loss != Loss.Squared ? ModelTraits.OtherLoss : outputs > 1 ? ModelTraits.SeveralOutputs : 0)
        | (grouped && tau < 1 ? ModelTraits.Groups : 0)
        | (alpha < 1 ? ModelTraits.Ridge : 0)
        | (alpha == 0 ? ModelTraits.OnlyRidge : 0);

    /// <summary>Refuses a method that cannot solve a model as it says.</summary>
    public static void Check(MethodOptions method, ModelTraits model)
    {
        var rule = Named(method.Rule);
        if (method.Solver == SolverKind.Auto && !(method with { Rule = rule.Name }).IsUsual())
        {
            throw new InputException(
                "The auto solver chooses its own screening and warm starts.", "To choose a rule, when it screens or a warm start, use the solver cd, ista or fista.");
        }

        if (method.Solver == SolverKind.Auto)
        {
            return;
        }

        Require.That(
            !model.HasFlag(ModelTraits.OnlyRidge),
            "No screening rule covers ridge regression (alpha 0), which makes no coefficient zero.",
            "Use the auto solver, or an alpha above 0.");
        if (!rule.Covers(model))
        {
            throw new InputException($"The rule {rule.Name} does not cover {Describe(model & ~rule.Allows)}.", $"The rules that cover this model are {NamesFor(model)}.");
        }
    }

    private static string NamesFor(ModelTraits model) => string.Join(", ", All.Where(rule => rule.Covers(model)).Select(rule => rule.Name));

    private static string Describe(ModelTraits traits) =>
        traits.HasFlag(ModelTraits.OtherLoss) ? "the logistic, multinomial, Poisson and Cox losses"
        : traits.HasFlag(ModelTraits.Bounds) ? "bounds on the coefficients"
        : traits.HasFlag(ModelTraits.Ungrouped) ? "ungrouped outputs"
        : traits.HasFlag(ModelTraits.SeveralOutputs) ? "several outputs"
        : traits.HasFlag(ModelTraits.Groups) ? "a group penalty (tau below 1)"
        : "the elastic net (alpha below 1)";
}
