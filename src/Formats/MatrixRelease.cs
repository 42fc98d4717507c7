namespace GapSafe.Formats;

internal static class MatrixRelease
{
    /// <summary>Frees a block's memory now, since the collector would let many pile up first.</summary>
    public static void Release(this FeatureMatrix matrix)
    {
        matrix.Values.Dispose();
        matrix.RowIndices?.Dispose();
        matrix.ColumnStarts?.Dispose();
    }
}
