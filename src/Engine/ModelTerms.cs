namespace GapSafe;

/// <summary>The parts of a <see cref="Dataset"/> that most models go without.</summary>
internal sealed record ModelTerms(double[]? Offsets = null, int[]? Strata = null, double[]? Lower = null, double[]? Upper = null)
{
    public static ModelTerms Of(Dataset data) =>
        new(data.Offsets?.ToArray(), data.Strata?.ToArray(), data.LowerBounds?.ToArray(), data.UpperBounds?.ToArray());
}
