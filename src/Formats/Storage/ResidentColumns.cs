using GapSafe.Kernels;

namespace GapSafe.Formats.Storage;

/// <summary>Dense columns in memory with room for more rows, which can become the final matrix without a second copy.</summary>
internal sealed class ResidentColumns(LongArray<double> cells, int capacity)
{
    public int Capacity => capacity;

    public Span<double> Rows(int column, int first, int count) => cells.Slice(((long)column * capacity) + first, count);

    /// <summary>Closes the gaps round some rising columns, and gives up the memory.</summary>
    public LongArray<double> Compact(ReadOnlySpan<int> columns, int rows)
    {
        for (var k = 0; k < columns.Length; k++)
        {
            Rows(columns[k], 0, rows).CopyTo(cells.Slice((long)k * rows, rows));
        }

        cells.Resize((long)columns.Length * rows);
        return cells;
    }

    public void Release() => cells.Dispose();
}
