using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe;

/// <summary>A read-only matrix with a row for each observation and a column for each feature, dense or sparse.</summary>
public sealed partial class FeatureMatrix
{
    private CoarseCopy? centredCopy;
    private CoarseCopy? plainCopy;

    /// <summary>Wraps dense values in column-major order, without a copy.</summary>
    internal FeatureMatrix(int rows, int columns, LongArray<double> values) => (Rows, Columns, Values) = (rows, columns, values);

    /// <summary>Wraps compressed sparse columns, without a copy. Rows must rise strictly within each column.</summary>
    internal FeatureMatrix(int rows, LongArray<long> columnStarts, LongArray<int> rowIndices, LongArray<double> values)
        : this(rows, checked((int)columnStarts.Length - 1), values) => (ColumnStarts, RowIndices) = (columnStarts, rowIndices);

    /// <summary>The number of observations.</summary>
    public int Rows { get; }

    /// <summary>The number of features.</summary>
    public int Columns { get; }

    /// <summary>Whether only the non-zero values are stored.</summary>
    public bool IsSparse => ColumnStarts is not null;

    internal LongArray<double> Values { get; }

    internal LongArray<long>? ColumnStarts { get; }

    internal LongArray<int>? RowIndices { get; }

    internal long StoredValues => ColumnStarts is null ? (long)Rows * Columns : ColumnStarts[Columns];

    internal long Bytes => Values.Bytes + (ColumnStarts?.Bytes ?? 0) + (RowIndices?.Bytes ?? 0);

    /// <summary>The 16-bit copy of a dense matrix, which all of its paths share. It adds a quarter to the matrix's memory.</summary>
    internal CoarseCopy Coarse(bool centred) =>
        LazyInitializer.EnsureInitialized(ref centred ? ref centredCopy : ref plainCopy, () => new CoarseCopy(this, centred));

    /// <summary>Frees the memory now. Only for a matrix that nothing will read again.</summary>
    internal void Release()
    {
        foreach (var array in (IDisposable?[])[Values, ColumnStarts, RowIndices, centredCopy?.Values, plainCopy?.Values])
        {
            array?.Dispose();
        }
    }

    internal Column Column(int index)
    {
        if (ColumnStarts is null)
        {
            return new Column(Values, null, (long)index * Rows, Rows);
        }

        var bounds = ColumnStarts.Slice(index, 2);
        var count = (int)(bounds[1] - bounds[0]);
        return new Column(Values, count == Rows ? null : RowIndices, bounds[0], count);
    }

    /// <summary>A column of a sparse matrix, with its rows listed even if it fills them all.</summary>
    internal Column ListedColumn(int index)
    {
        var bounds = ColumnStarts!.Slice(index, 2);
        return new Column(Values, RowIndices, bounds[0], (int)(bounds[1] - bounds[0]));
    }
}
