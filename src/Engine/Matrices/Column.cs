using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>A view of one column's stored entries. A sparse column that fills every row counts as dense.</summary>
internal readonly struct Column(LongArray<double> values, LongArray<int>? rows, long start, int count)
{
    public int Count => count;

    public bool IsDense => rows is null;

    public ReadOnlySpan<double> Values => values.Slice(start, count);

    /// <summary>The rising row of each value; empty for a dense column.</summary>
    public ReadOnlySpan<int> Rows => rows is null ? default : rows.Slice(start, count);
}
