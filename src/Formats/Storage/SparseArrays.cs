namespace GapSafe.Formats.Storage;

/// <summary>Checks the arrays in which SciPy keeps a sparse matrix, and makes a store of them.</summary>
internal sealed class SparseArrays
{
    private readonly string path;
    private readonly StoredArray values;
    private readonly SparseStore store;
    private readonly CancellationToken cancellation;
    private readonly int rowCount;
    private readonly int columnCount;

    public SparseArrays(string path, long rows, long columns, StoredArray values, ReadContext reading)
    {
        if (rows <= 0 || columns <= 0)
        {
            throw new InputException(
                $"{path} holds a matrix of {rows} rows and {columns} columns.",
                "Save one with at least a row and a column.");
        }

        (this.path, this.values, cancellation) = (path, values, reading.Cancellation);
        store = new SparseStore(path, reading.Scratch);
        rowCount = Limits.SparseExtent(path, rows, values.Length, "rows");
        columnCount = Limits.SparseExtent(path, columns, values.Length, "columns");
    }

    /// <summary>Reads the format csr, csc or coo, whose other arrays a function gives by SciPy's names for them.</summary>
    public SparseStore Read(string format, Func<string, StoredArray> array)
    {
        StoredArray Integers(string name, long length) => array(name) is { Type.Kind: 'i' or 'u' } found && found.Length == length
            ? found
            : throw InputFile.Damaged(path, $"{name} should hold {length:N0} integers");

        if (format == "coo")
        {
            AddEntries(Integers("row", values.Length).Read, Integers("col", values.Length), values.Length);
        }
        else
        {
            var starts = Integers("indptr", (format == "csc" ? columnCount : rowCount) + 1L);
            var indices = Integers("indices", values.Length);
            var bounds = CheckedBounds(starts, values.Length);
            if (format == "csc")
            {
                store.AddStored(starts, indices, values, cancellation);
            }
            else
            {
                AddEntries(RowsOf(bounds), indices, bounds[^1]);
            }
        }

        store.Complete(rowCount, columnCount);
        return store;
    }

    /// <summary>Gives the row of each entry of compressed rows, when asked in order.</summary>
    private static Action<long, Span<int>> RowsOf(long[] bounds)
    {
        var row = 0;
        return (start, rows) =>
        {
            for (var k = 0; k < rows.Length; k++)
            {
                while (bounds[row + 1] <= start + k)
                {
                    row++;
                }

                rows[k] = row;
            }
        };
    }

    private void AddEntries(Action<long, Span<int>> readRows, StoredArray columnIndices, long length)
    {
        var size = (int)Math.Min(StoredArray.Piece, length);
        var (rows, columns, numbers, entries) = (new int[size], new int[size], new double[size], new Entry[size]);
        for (long start = 0; start < length; start += size)
        {
            cancellation.ThrowIfCancellationRequested();
            var count = (int)Math.Min(size, length - start);
            readRows(start, rows.AsSpan(0, count));
            columnIndices.Read(start, columns.AsSpan(0, count));
            values.Read(start, numbers.AsSpan(0, count));
            for (var k = 0; k < count; k++)
            {
                entries[k] = (uint)rows[k] < rowCount && (uint)columns[k] < columnCount
                    ? new Entry(rows[k], columns[k], numbers[k])
                    : throw InputFile.Damaged(
                        path,
                        $"it has an entry at ({rows[k]}, {columns[k]}), outside its {rowCount} × {columnCount}");
            }

            store.Add(entries.AsSpan(0, count));
        }
    }

    private long[] CheckedBounds(StoredArray starts, long entries)
    {
        var bounds = starts.ToArray<long>();
        var valid = bounds[0] == 0 && bounds[^1] <= entries;
        for (var k = 1; k < bounds.Length; k++)
        {
            valid &= bounds[k] >= bounds[k - 1] && bounds[k] - bounds[k - 1] <= int.MaxValue;
        }

        return valid ? bounds : throw InputFile.Damaged(path, $"indptr does not rise from 0 to its {entries:N0} values");
    }
}
