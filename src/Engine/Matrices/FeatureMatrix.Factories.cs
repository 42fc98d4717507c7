using GapSafe.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe;

public sealed partial class FeatureMatrix
{
    /// <summary>Copies an array indexed as [row, column].</summary>
    public static FeatureMatrix From(double[,] values) => Dense(values.GetLength(0), values.GetLength(1), (row, column) => values[row, column]);

    /// <summary>Copies a MathNet matrix. A sparse one stays sparse.</summary>
    public static FeatureMatrix From(Matrix<double> values)
    {
        if (values.Storage.IsDense)
        {
            return Dense(values.RowCount, values.ColumnCount, values.At);
        }

        var cells = values.EnumerateIndexed(Zeros.AllowSkip).OrderBy(cell => cell.Item2).ThenBy(cell => cell.Item1).ToArray();
        var starts = new long[values.ColumnCount + 1];
        foreach (var (_, column, _) in cells)
        {
            starts[column + 1]++;
        }

        for (var column = 0; column < values.ColumnCount; column++)
        {
            starts[column + 1] += starts[column];
        }

        return FromSparseColumns(values.RowCount, starts, [.. cells.Select(cell => cell.Item1)], [.. cells.Select(cell => cell.Item3)]);
    }

    /// <summary>Copies one array for each observation.</summary>
    public static FeatureMatrix FromRows(IReadOnlyList<double[]> rows)
    {
        var width = rows.Count == 0 ? 0 : rows[0].Length;
        for (var row = 0; row < rows.Count; row++)
        {
            if (rows[row].Length != width)
            {
                throw new InputException($"Row {row} has {rows[row].Length} values, and row 0 has {width}.", "Give every row one value for each feature.");
            }
        }

        return Dense(rows.Count, width, (row, column) => rows[row][column]);
    }

    /// <summary>Copies values that are stored column after column.</summary>
    public static FeatureMatrix FromColumnMajor(ReadOnlySpan<double> values, int rows, int columns) =>
        rows >= 0 && columns >= 0 && values.Length == (long)rows * columns
            ? new FeatureMatrix(rows, columns, new LongArray<double>(values)).CheckedFinite()
            : throw new InputException($"{values.Length} values do not fill {rows} rows by {columns} columns.", "Correct the shape.");

    /// <summary>Copies compressed sparse columns: column j holds the entries from columnStarts[j] up to columnStarts[j + 1], in rising row order.</summary>
    public static FeatureMatrix FromSparseColumns(int rows, ReadOnlySpan<long> columnStarts, ReadOnlySpan<int> rowIndices, ReadOnlySpan<double> values)
    {
        const string Remedy = "Give column starts that rise from 0 to the number of values, and rows that rise within each column.";
        if (columnStarts.IsEmpty || columnStarts[0] != 0 || columnStarts[^1] != values.Length || rowIndices.Length != values.Length)
        {
            throw new InputException($"The column starts do not span the {values.Length} values and {rowIndices.Length} row indices.", Remedy);
        }

        for (var column = 0; column + 1 < columnStarts.Length; column++)
        {
            var (first, end) = (columnStarts[column], columnStarts[column + 1]);
            var valid = first <= end && end <= values.Length;
            for (var k = (int)first; valid && k < end; k++)
            {
                valid = rowIndices[k] < rows && rowIndices[k] > (k == first ? -1 : rowIndices[k - 1]);
            }

            if (!valid)
            {
                throw new InputException($"Sparse column {column} has entries out of order or outside the {rows} rows.", Remedy);
            }
        }

        return new FeatureMatrix(rows, new LongArray<long>(columnStarts), new LongArray<int>(rowIndices), new LongArray<double>(values)).CheckedFinite();
    }

    private static FeatureMatrix Dense(int rows, int columns, Func<int, int, double> valueAt)
    {
        var values = new LongArray<double>((long)rows * columns);
        for (var column = 0; column < columns; column++)
        {
            var target = values.Slice((long)column * rows, rows);
            for (var row = 0; row < rows; row++)
            {
                target[row] = valueAt(row, column);
            }
        }

        return new FeatureMatrix(rows, columns, values).CheckedFinite();
    }

    private FeatureMatrix CheckedFinite()
    {
        for (var index = 0; index < Columns; index++)
        {
            var column = Column(index);
            var values = column.Values;
            for (var k = 0; k < values.Length; k++)
            {
                if (!double.IsFinite(values[k]))
                {
                    throw new InputException($"Row {(column.IsDense ? k : column.Rows[k])}, column {index} holds {values[k]}.", "Replace it with a finite number, or leave the row out.");
                }
            }
        }

        return this;
    }
}
