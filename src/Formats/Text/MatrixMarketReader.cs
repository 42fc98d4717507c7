using System.Runtime.InteropServices;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>Reads a Matrix Market file: sparse from coordinates, and dense from an array.</summary>
internal sealed class MatrixMarketReader(TextChunks text, MatrixMarketHeader header, ReadContext reading)
{
    private long listed;
    private int triangle;

    public static RawTable Read(TextChunks text, ReadContext reading)
    {
        var header = MatrixMarketHeader.Read(text);
        var reader = new MatrixMarketReader(text, header, reading);
        if (header.IsSparse && CellRangerNames.Beside(text.Path, header.Rows, header.Columns) is { } names)
        {
            return names.Table(reader.ReadSparse(firstSlot: 1));
        }

        var store = header.IsSparse ? reader.ReadSparse(firstSlot: 0) : (ColumnStore)reader.ReadDense();
        return RawTable.OfMatrix(text.Path, store) with { RowPlace = row => $"row {row + 1}" };
    }

    private SparseStore ReadSparse(int firstSlot)
    {
        var store = new SparseStore(text.Path, reading.Scratch);
        var placed = new List<Entry>();
        Parse(entries =>
        {
            placed.Clear();
            foreach (var (row, column, value) in entries)
            {
                placed.Add(new Entry(row, firstSlot + column, value));
                if (header.Mirror != 0 && IsMirrored(row, column, value))
                {
                    placed.Add(new Entry(column, firstSlot + row, header.Mirror * value));
                }
            }

            store.Add(CollectionsMarshal.AsSpan(placed));
        });
        store.Complete(header.Rows, firstSlot + header.Columns);
        return store;
    }

    private bool IsMirrored(int row, int column, double value)
    {
        var side = row.CompareTo(column);
        triangle = triangle == 0 ? side : triangle;
        if (side * triangle < 0 || (side == 0 && header.Mirror < 0 && value != 0))
        {
            throw new InputException(
                $"{text.Path}: the entry in row {row + 1}, column {column + 1} lies outside the triangle that its symmetry lets it list.",
                "If the file lists the whole matrix, end its first line with \"general\".");
        }

        return side != 0;
    }

    private DenseStore<double> ReadDense()
    {
        var start = reading.Scratch.Length;
        Parse(entries => StoredArray.Append<double>(reading.Scratch, Array.ConvertAll(entries.ToArray(), entry => entry.Value)));
        var values = new StoredArray(reading.Scratch, start, listed, ElementType.Of<double>());
        var store = new DenseStore<double>(text.Path, header.Columns, reading.Scratch);
        if (header.Mirror == 0)
        {
            store.AddStored(header.Rows, values, reading.Cancellation);
            return store;
        }

        using var lower = Limits.Reserve<double>(text.Path, Math.Max(listed, 1));
        values.Read(0, lower, 0, listed);
        var (size, skipped) = (header.Rows, header.Mirror < 0 ? 1 : 0);

        // Each column lists one value fewer than the one before it.
        double Below(long row, long column) => lower[(column * (size - skipped)) - (column * (column + 1) / 2) + row - skipped];
        double Cell(int row, int column) =>
            row >= column + skipped ? Below(row, column) : row == column ? 0 : header.Mirror * Below(column, row);
        var indices = Enumerable.Range(0, size);
        store.AddColumns(size, indices.Select(column => indices.Select(row => Cell(row, column)).ToArray()));
        return store;
    }

    private void Parse(Action<ReadOnlySpan<Entry>> store)
    {
        void Count(ReadOnlySpan<Entry> entries)
        {
            listed += entries.Length;
            store(listed <= header.Entries ? entries : throw Miscounted("more"));
        }

        text.ParseRest(() => new MatrixMarketParser(header, Count), reading.Threads, reading.Cancellation);
        if (listed < header.Entries)
        {
            throw Miscounted($"{listed:N0}");
        }
    }

    private InputException Miscounted(string found) =>
        InputFile.Damaged(text.Path, $"it claims {header.Entries:N0} entries, and lists {found}");
}
