using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.NumPy;

/// <summary>Reads a sparse matrix from scipy.sparse.save_npz, or a dense one from numpy.savez.</summary>
internal sealed class NpzReader(string path, NpzArchive archive, SparseStore store, CancellationToken cancellation)
{
    public static RawTable Read(string path, FileStream file, ByteStore scratch, bool streaming, CancellationToken cancellation)
    {
        using var archive = new NpzArchive(path, file, scratch);
        if (archive.Names.Contains("format"))
        {
            return new NpzReader(path, archive, new SparseStore(path, scratch), cancellation).ReadSparse();
        }

        var name = archive.Names switch
        {
            [] => throw new InputException($"{path} is a zip archive or a workbook, with no NumPy array in it.", "Unpack it, or save the sheet as CSV."),
            [var only] => only,
            var names => Array.Find(names, candidate => candidate is "X" or "x")
                ?? throw new InputException($"{path} holds {names.Length} arrays, and none is called X.", "Save the matrix alone, or under the name X."),
        };
        return NpyReader.Read(archive.Read(name, cancellation), file, scratch, streaming, cancellation);
    }

    private RawTable ReadSparse()
    {
        var format = archive.Read("format", cancellation) is { Elements.Length: 1 } text ? text.Texts()[0] : "";
        if (format is not ("csr" or "csc" or "coo"))
        {
            throw new InputException($"{path} holds a sparse matrix in the format {InputFile.Quote(format)}.", "Save matrix.tocsc().");
        }

        var values = archive.Read("data", cancellation).Numbers;
        Span<long> shape = [0, 0];
        Integers("shape", 2).Read(0, shape);
        if (shape[0] <= 0 || shape[1] <= 0)
        {
            throw new InputException($"{path} holds a matrix of {shape[0]} rows and {shape[1]} columns.", "Save one with at least a row and a column.");
        }

        var (rows, columns) = (Limits.SparseExtent(path, shape[0], values.Length, "rows"), Limits.SparseExtent(path, shape[1], values.Length, "columns"));
        if (format == "coo")
        {
            AddEntries(Integers("row", values.Length).Read, Integers("col", values.Length), values, rows, columns);
        }
        else
        {
            var (starts, indices) = (Integers("indptr", (format == "csc" ? columns : rows) + 1L), Integers("indices", values.Length));
            var bounds = CheckedBounds(starts, values.Length);
            if (format == "csc")
            {
                store.AddStored(starts, indices, values, cancellation);
            }
            else
            {
                AddEntries(RowsOf(bounds), indices, values with { Length = bounds[^1] }, rows, columns);
            }
        }

        store.Complete(rows, columns);
        return RawTable.OfMatrix(path, store);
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

    private void AddEntries(Action<long, Span<int>> readRows, StoredArray columnIndices, StoredArray values, int rowCount, int columnCount)
    {
        var size = (int)Math.Min(StoredArray.Piece, values.Length);
        var (rows, columns, numbers, entries) = (new int[size], new int[size], new double[size], new Entry[size]);
        for (long start = 0; start < values.Length; start += size)
        {
            cancellation.ThrowIfCancellationRequested();
            var count = (int)Math.Min(size, values.Length - start);
            readRows(start, rows.AsSpan(0, count));
            columnIndices.Read(start, columns.AsSpan(0, count));
            values.Read(start, numbers.AsSpan(0, count));
            for (var k = 0; k < count; k++)
            {
                entries[k] = (uint)rows[k] < rowCount && (uint)columns[k] < columnCount
                    ? new Entry(rows[k], columns[k], numbers[k])
                    : throw InputFile.Damaged(path, $"it has an entry at ({rows[k]}, {columns[k]}), outside its {rowCount} × {columnCount}");
            }

            store.Add(entries.AsSpan(0, count));
        }
    }

    private long[] CheckedBounds(StoredArray starts, long entries)
    {
        var bounds = new long[starts.Length];
        starts.Read<long>(0, bounds);
        var valid = bounds[0] == 0 && bounds[^1] <= entries;
        for (var k = 1; k < bounds.Length; k++)
        {
            valid &= bounds[k] >= bounds[k - 1] && bounds[k] - bounds[k - 1] <= int.MaxValue;
        }

        return valid ? bounds : throw InputFile.Damaged(path, $"indptr does not rise from 0 to its {entries:N0} values");
    }

    private StoredArray Integers(string name, long length) =>
        archive.Read(name, cancellation).Elements is { Type.Kind: 'i' or 'u' } array && array.Length == length
            ? array
            : throw InputFile.Damaged(path, $"{name} should hold {length:N0} integers");
}
