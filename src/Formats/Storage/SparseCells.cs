using GapSafe.Kernels;
using GapSafe.Matrices.Sparse;

namespace GapSafe.Formats.Storage;

/// <summary>A sparse matrix in the making, column after column, with rising rows in each. Zeros are left out.</summary>
internal sealed class SparseCells(string name, int columns, long mostEntries)
{
    private readonly LongArray<double> values = Limits.Reserve<double>(name, mostEntries);
    private readonly LongArray<int> rows = Limits.Reserve<int>(name, mostEntries);
    private readonly LongArray<long> starts = Limits.Reserve<long>(name, columns + 1L);
    private long count;
    private int column;

    /// <summary>Adds the next column. Without rows, the values are those of every row.</summary>
    public void AddColumn(ReadOnlySpan<double> cells, ReadOnlySpan<int> cellRows)
    {
        for (var k = 0; k < cells.Length; k++)
        {
            if (cells[k] != 0)
            {
                (values[count], rows[count]) = (cells[k], cellRows.IsEmpty ? k : cellRows[k]);
                count++;
            }
        }

        starts[++column] = count;
    }

    public FeatureMatrix ToMatrix(int rowCount)
    {
        rows.Resize(count);
        values.Resize(count);
        return new FeatureMatrix(new SparseBlock(rowCount, starts, rows, values));
    }
}
