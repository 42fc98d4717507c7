namespace GapSafe.Penalties;

/// <summary>The bounds of every column of the whole problem, on the data's own scale. An array of one value serves all columns.</summary>
internal sealed record CoefficientBounds(double[] Lower, double[] Upper)
{
    /// <summary>Whether they restrict no more than signs.</summary>
    public bool AreSigns => Columns.All(column => this[column].IsCone);

    private IEnumerable<int> Columns => Enumerable.Range(0, Math.Max(Lower.Length, Upper.Length));

    public Interval this[int column] => new(Lower[Lower.Length == 1 ? 0 : column], Upper[Upper.Length == 1 ? 0 : column]);

    /// <summary>Checks what a user gave. Null if it restricts nothing.</summary>
    public static CoefficientBounds? From(double[]? lower, double[]? upper, int features)
    {
        if (lower is null && upper is null)
        {
            return null;
        }

        Check(lower, features, "lower", sign: -1);
        Check(upper, features, "upper", sign: 1);
        var bounds = new CoefficientBounds(lower ?? [double.NegativeInfinity], upper ?? [double.PositiveInfinity]);
        return bounds.Columns.All(column => bounds[column].IsWhole) ? null : bounds;
    }

    /// <summary>The same for columns that are multiplied by these scales.</summary>
    public CoefficientBounds Over(double[] scales)
    {
        Interval[] scaled = [.. scales.Select((scale, column) => this[column].Over(scale))];
        return new([.. scaled.Select(bounds => bounds.Lower)], [.. scaled.Select(bounds => bounds.Upper)]);
    }

    private static void Check(double[]? values, int features, string side, int sign)
    {
        Require.Count(values?.Length == 1 ? null : values?.Length, features, $"{side} bounds", "features");
        for (var k = 0; k < values?.Length; k++)
        {
            if (!(sign * values[k] >= 0))
            {
                var place = values.Length == 1 ? "" : $" of feature {k}, counting from 0,";
                throw new InputException(
                    $"The {side} bound{place} is {values[k]}, which excludes 0.",
                    $"A path starts with every coefficient at 0, so give 0 or {(sign > 0 ? "more" : "less")}.");
            }
        }
    }
}
