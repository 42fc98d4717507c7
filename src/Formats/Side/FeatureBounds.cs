using GapSafe.Formats.Text;

namespace GapSafe.Formats.Side;

/// <summary>One side of the bounds on coefficients: a number for all the features of DATA, or a file about them.</summary>
/// <param name="Option">The option that gives it.</param>
/// <param name="None">The bound of a feature that has none.</param>
internal sealed record FeatureBounds(string Option, double None)
{
    public static readonly FeatureBounds Lower = new("--lower", double.NegativeInfinity);
    public static readonly FeatureBounds Upper = new("--upper", double.PositiveInfinity);

    public string Wanted => None < 0 ? "a number of 0 or less, or -inf" : "a number of 0 or more, or inf";

    /// <summary>The number that an option's value spells; null if it names a file.</summary>
    public static double? Number(string? value) =>
        value is not null && CellText.Number(value) is { } number && !double.IsNaN(number) ? number : null;

    public static bool IsFile(string? value) => value is not null && Number(value) is null;

    public bool AllowsZero(double bound) => None < 0 ? bound <= 0 : bound >= 0;

    /// <summary>Refuses a number that excludes 0, and a value that is neither a number nor a file.</summary>
    public void Check(string value)
    {
        if (Number(value) is { } bound && !AllowsZero(bound))
        {
            throw new InputException($"{Option} {value} excludes 0, where every path starts.", $"Give {Wanted}.");
        }

        if (IsFile(value) && !Path.Exists(value))
        {
            throw new InputException(
                $"{Option} {InputFile.Quote(value)} is neither a number nor a file.", $"Give {Wanted}, or check the path.");
        }
    }

    /// <summary>Refuses a bound on a feature without a penalty, for which there is no certificate.</summary>
    public void RequirePenalised(double[] bounds, double[]? factors, FeatureNames names)
    {
        for (var feature = 0; feature < names.Count && factors is not null; feature++)
        {
            if (factors[feature] == 0 && bounds[bounds.Length == 1 ? 0 : feature] != None)
            {
                throw new InputException(
                    $"The feature {InputFile.Quote(names[feature])} has a bound and no penalty, and the two cannot be combined.",
                    $"Give {Option} a file of feature,value pairs without it, or move it to --covariates, which have no bounds.");
            }
        }
    }
}
