using System.Runtime.CompilerServices;
using GapSafe.Matrices.Sparse;

namespace GapSafe.Formats.Storage;

/// <summary>Brings sparse columns into the form that the engine needs: rows in range, and strictly rising.</summary>
internal static class SparseOrder
{
    public static void Restore(string path, SparseBlock matrix)
    {
        var (starts, allRows, allValues) = (matrix.ColumnStarts, matrix.RowIndices, matrix.Values);
        long from = 0;
        for (var column = 0; column < matrix.Columns; column++)
        {
            var (to, count) = (starts[column], checked((int)(starts[column + 1] - from)));
            var rows = allRows.Slice(from, count);
            var values = allValues.Slice(from, count);
            var kept = Rises(rows) ? count : SortAndAdd(path, rows, values);
            if (kept > 0 && (rows[0] < 0 || rows[kept - 1] >= matrix.Rows))
            {
                throw InputFile.Damaged(path, $"it has an entry in row {(rows[0] < 0 ? rows[0] : rows[kept - 1])} of {matrix.Rows}");
            }

            if (to != from)
            {
                rows[..kept].CopyTo(allRows.Slice(to, kept));
                values[..kept].CopyTo(allValues.Slice(to, kept));
            }

            from += count;
            starts[column + 1] = to + kept;
        }

        if (starts[matrix.Columns] < allValues.Length || starts[matrix.Columns] < allRows.Length)
        {
            allRows.Resize(starts[matrix.Columns]);
            allValues.Resize(starts[matrix.Columns]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Rises(ReadOnlySpan<int> indices)
    {
        var rises = true;
        for (var k = 1; k < indices.Length; k++)
        {
            rises &= indices[k] > indices[k - 1];
        }

        return rises;
    }

    private static int SortAndAdd(string path, Span<int> rows, Span<double> values)
    {
        rows.Sort(values);
        var last = 0;
        for (var k = 1; k < rows.Length; k++)
        {
            if (rows[k] != rows[last])
            {
                last++;
                (rows[last], values[last]) = (rows[k], values[k]);
            }
            else if (double.IsInfinity(values[last] += values[k]))
            {
                throw new InputException($"{path}, row {rows[k]}: repeated entries add up to infinity.", "Correct them.");
            }
        }

        return last + 1;
    }
}
