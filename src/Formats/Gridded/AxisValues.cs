namespace GapSafe.Formats.Gridded;

/// <summary>Matches the steps of axes that have no dates.</summary>
internal static class AxisValues
{
    /// <summary>Whether values are 0, 1, 2… or 1, 2, 3…, and so say no more than their positions.</summary>
    public static bool OnlyCount(double[] values) =>
        values is [0 or 1, ..] && values.Index().All(value => value.Item == values[0] + value.Index);
}
