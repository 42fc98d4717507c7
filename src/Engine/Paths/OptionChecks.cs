using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Paths;

/// <summary>Refuses options that define no problem, or none that a certificate can cover.</summary>
internal static class OptionChecks
{
    public const int MostLambdas = 10_000;
    public const int MostMixes = 10_000;

    public static void Check(FitOptions options, IReadOnlyList<double> taus, IReadOnlyList<double> alphas)
    {
        if (taus.Count * (long)alphas.Count is 0 or > MostMixes)
        {
            throw new InputException(
                $"The grid has {taus.Count} values of tau and {alphas.Count} of alpha.",
                $"Give at least one of each, and at most {MostMixes} pairs.");
        }

        foreach (var tau in taus)
        {
            Check(tau is >= 0 and <= 1, "tau", tau, "Give a value from 0 (the Group Lasso) to 1 (the Lasso).");
        }

        foreach (var alpha in alphas)
        {
            Check(alpha is >= 0 and <= 1, "alpha", alpha, "Give a value from 0 (ridge regression) to 1 (no ridge term).");
        }

        foreach (var lambda in options.Lambdas ?? [])
        {
            if (!(lambda > 0 && double.IsFinite(lambda)))
            {
                throw new InputException(
                    $"The grid holds λ = {lambda}, and a certificate needs a finite λ > 0.",
                    "For nearly no penalty, use a small λ, such as a millionth of the largest.");
            }
        }

        var count = options.Lambdas?.Count ?? options.LambdaCount;
        Check(count is >= 1 and <= MostLambdas, "The number of λ values", count, $"Give from 1 to {MostLambdas}.");
        Require.That(options.LambdaRatio is not <= 0, "The λ ratio is not above 0, and a certificate needs λ > 0.", "Use a small ratio, such as 0.0001.");
        Check(options.LambdaRatio is null or (>= 1e-12 and < 1), "The λ ratio", options.LambdaRatio ?? 0, "Give a value from 1e-12 to below 1.");
        Check(options.Tolerance is > 0 and < 1, "The tolerance", options.Tolerance, "Give a relative gap above 0 and below 1, such as 1e-6.");
        Check(options.MaxFeatures is null or >= 0, "The most features", options.MaxFeatures ?? 0, "Give 0 or more.");
        Check(options.Threads is null or (>= 1 and <= 4096), "The number of threads", options.Threads ?? 0, "Give from 1 to 4096.");
        Check(options.Method.ScreenEvery >= 1, "The number of epochs between screenings", options.Method.ScreenEvery, "Give 1 or more.");
    }

    /// <summary>Refuses the penalties whose dual norm has no closed form.</summary>
    public static void Check(ModelTraits model, CoefficientBounds? bounds, int outputs)
    {
        var hasGroups = model.HasFlag(ModelTraits.Groups);
        Require.That(
            !hasGroups || !model.HasFlag(ModelTraits.Ungrouped),
            "Ungrouped outputs are not supported together with a group penalty (tau below 1).",
            "Use tau 1, or keep each feature's outputs grouped.");
        Require.That(
            bounds is null || bounds.AreSigns || (!hasGroups && outputs == 1),
            $"Bounds other than 0 are not supported with {(hasGroups ? "a group penalty (tau below 1)" : "several outputs or classes")}.",
            "Bound only the signs, with 0 on one side and no bound on the other.");
    }

    private static void Check(bool holds, string subject, double value, string remedy)
    {
        if (!holds)
        {
            throw new InputException($"{subject} is {value}.", remedy);
        }
    }
}
