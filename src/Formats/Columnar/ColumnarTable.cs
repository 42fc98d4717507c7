using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Columnar;

/// <summary>Builds a table from batches of typed columns. A column that cannot be decoded is refused only if it is used.</summary>
internal sealed class ColumnarTable(string name, ReadContext reading)
{
    private const int ShortText = 64;

    private RawColumn[] columns = [];
    private ColumnStore? store;

    /// <summary>The columns, which the first batch fixes.</summary>
    public IReadOnlyList<RawColumn> Columns => columns;

    public int Rows { get; private set; }

    private int SlotCount => checked(columns[^1].First + (columns[^1].Width ?? 1));

    /// <summary>Adds one or more rows of a file. Every batch has the same columns in the same order.</summary>
    public void Add(SourceFile file, long rows, IReadOnlyList<ColumnPart> parts)
    {
        var count = Limits.Rows(name, Rows + rows) - Rows;
        store ??= Begin(parts);
        if (store is DenseStore<double> dense)
        {
            dense.AddColumns(count, columns.Zip(parts, (column, part) => Slots(file, part, column, count)).SelectMany(slots => slots));
        }
        else
        {
            foreach (var (column, part) in columns.Zip(parts))
            {
                var entries = column.Width is null
                    ? Cells(file, part, column, count).Select((cell, row) => new Entry(row, 0, cell))
                    : Entries(part, column);
                foreach (var entry in entries)
                {
                    ((SparseStore)store).Add([entry with { Column = column.First + entry.Column }], Rows);
                }
            }
        }

        Rows += count;
    }

    public RawTable Finish(Func<int, string>? place = null)
    {
        (store as SparseStore)?.Complete(Rows, SlotCount);
        return new RawTable(name, store ?? new DenseStore<double>(name, 1, reading.Scratch), columns)
        {
            RowPlace = place ?? (row => $"row {row}"),
        };
    }

    /// <summary>A dictionary lets a small file repeat a long text without end.</summary>
    private static ColumnValues Bounded(SourceFile file, ColumnValues values) =>
        Limits.AllowsExpansion(file.PackedBytes, values.Texts?.Sum(text => (long)Math.Max(text.Length - ShortText, 0)) ?? 0)
            ? values
            : throw new InvalidDataException("its texts are too long");

    private ColumnStore Begin(IReadOnlyList<ColumnPart> parts)
    {
        var (found, slot, sparse) = (new List<RawColumn>(), 0, false);
        foreach (var (index, part) in parts.Index())
        {
            string? fault = null;
            var vectors = part.Vectors is null ? null : Try(part, reason => fault = reason, part.Vectors);
            var mayLabel = part.IsRowLabels || (vectors is null && reading.Hints.MayLabel(index, part.Name, part.HoldsText));
            found.Add(new RawColumn(part.Name, slot)
            {
                Width = vectors?.Width,
                IsRowLabels = part.IsRowLabels,
                IsUnnamed = part.IsUnnamed,
                DeclaredType = part.Type,
                Unreadable = fault,
                Texts = mayLabel ? new TextColumn() : null,
            });
            slot = checked(slot + (vectors?.Width ?? 1));
            sparse |= vectors?.HasSparseRows == true;
        }

        columns = [.. found];
        return sparse
            ? new SparseStore(name, reading.Scratch)
            : new DenseStore<double>(name, SlotCount, reading.Scratch) { FromFloats = parts.Any(part => part.HoldsFloats) };
    }

    /// <summary>Decodes a column, or notes why that fails.</summary>
    private T? Try<T>(ColumnPart part, Action<string> refuse, Func<T> decode)
        where T : class
    {
        reading.Cancellation.ThrowIfCancellationRequested();
        try
        {
            return decode();
        }
        catch (Exception error) when (error is not (InputException or OperationCanceledException))
        {
            refuse(error is NotSupportedException
                ? $"its type, {part.Type}, cannot be read unless it is saved as numbers or strings"
                : $"its values, of type {part.Type}, cannot be read: {SourceFile.Finding(error)}");
            return null;
        }
    }

    private double[][] Slots(SourceFile file, ColumnPart part, RawColumn column, int count)
    {
        if (column.Width is not { } width)
        {
            return [Cells(file, part, column, count)];
        }

        file.CheckExpansion((double)count * width);
        double[][] slots = [.. Enumerable.Range(0, width).Select(_ => new double[count])];
        Array.ForEach(Entries(part, column), entry => slots[entry.Column][entry.Row] = entry.Value);
        return slots;
    }

    private Entry[] Entries(ColumnPart part, RawColumn column)
    {
        Entry[] Decode() => [.. (part.Vectors ?? throw new NotSupportedException())().Entries(column.Width!.Value)];
        return Try(part, reason => column.Unreadable ??= reason, Decode) ?? [];
    }

    private double[] Cells(SourceFile file, ColumnPart part, RawColumn column, int count)
    {
        ColumnValues Decode() => (part.Values ?? throw new NotSupportedException())(column.Texts is not null) is var decoded
            && decoded.Count == count
                ? Bounded(file, decoded)
                : throw new InvalidDataException($"it has {decoded.Count:N0} of {count:N0} rows");

        var values = Try(part, reason => column.Unreadable ??= reason, Decode) ?? new ColumnValues(new double[count], null);
        for (var row = 0; column.Texts is not null && row < count; row++)
        {
            var text = values.Texts?[row] ?? "";
            column.Texts.Add(part.Label?.Invoke(text) ?? text);
        }

        return values.Numbers ?? Array.ConvertAll(values.Texts!, text => text.Length == 0 ? double.NaN : column.Words.Cell(text));
    }
}
