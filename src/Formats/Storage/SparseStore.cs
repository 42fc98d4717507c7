using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Formats.Storage;

internal readonly record struct Entry(int Row, int Column, double Value);

/// <summary>Takes the entries of a sparse matrix in any order. Repeated entries add up, as in SciPy.</summary>
internal sealed class SparseStore(string path, ByteStore scratch) : ColumnStore(scratch)
{
    private const int PanelEntries = 1 << 19;
    private const int CopiedColumns = 1 << 12;

    private readonly List<Panel> panels = [];
    private List<Entry> pending = [];
    private int[] sortedRows = [];
    private double[] sortedValues = [];
    private int[] cursors = [];
    private long[] counts = [];
    private long total;
    private int rows;
    private int width;

    public override int Rows => rows;

    public override int Columns => width;

    public override bool IsSparse => true;

    public override long Entries(int column) => column < counts.Length ? counts[column] : 0;

    /// <summary>Adds entries whose rows count from a first one. <see cref="Complete"/> must follow the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<Entry> entries, int firstRow = 0)
    {
        var (known, widest) = (pending.Count, width);
        CollectionsMarshal.SetCount(pending, known + entries.Length);
        var added = CollectionsMarshal.AsSpan(pending)[known..];
        for (var k = 0; k < entries.Length; k++)
        {
            added[k] = new(firstRow + entries[k].Row, entries[k].Column, entries[k].Value);
            widest = Math.Max(widest, entries[k].Column + 1);
        }

        // A panel lists every column, so it is only worth its index with as many entries.
        width = widest;
        if (pending.Count >= Math.Max(PanelEntries, width))
        {
            Flush();
        }
    }

    /// <summary>Adds compressed columns with valid starts, and leaves them where they are.</summary>
    public void AddStored(StoredArray starts, StoredArray rowIndices, StoredArray values, CancellationToken cancellation)
    {
        Inspect(values, cancellation);
        var bounds = new long[starts.Length];
        starts.Read<long>(0, bounds);
        width = bounds.Length - 1;
        counts = new long[width];
        for (var column = 0; column < width; column++)
        {
            counts[column] = bounds[column + 1] - bounds[column];
        }

        total = bounds[^1];
        panels.Add(new Panel(starts, rowIndices, values));
    }

    /// <summary>Fixes the shape, which empty rows and columns can make larger than the entries show.</summary>
    public void Complete(long rowCount, long columnCount)
    {
        Flush();
        (pending, sortedRows, sortedValues, cursors) = ([], [], [], []);
        rows = Limits.Rows(path, rowCount);
        width = Math.Max(width, Limits.SparseExtent(path, columnCount, total, "columns"));
    }

    public override FeatureMatrix Read(ReadOnlySpan<int> columns)
    {
        var starts = new LongArray<long>(columns.Length + 1L);
        var next = new long[columns.Length];
        for (var k = 0; k < columns.Length; k++)
        {
            next[k] = starts[k];
            starts[k + 1] = starts[k] + Entries(columns[k]);
        }

        var matrix = new FeatureMatrix(rows, starts, Limits.Reserve<int>(path, starts[columns.Length]), Limits.Reserve<double>(path, starts[columns.Length]));
        var runs = Runs(columns);
        foreach (var panel in panels)
        {
            runs.ForEach(run => Copy(panel, run, matrix, next));
        }

        SparseOrder.Restore(path, matrix);
        return matrix;
    }

    private void Copy(Panel panel, ColumnRun run, FeatureMatrix target, long[] next)
    {
        var listed = (int)Math.Min(run.Count, panel.Starts.Length - 1 - run.First);
        for (var done = 0; done < listed; done += CopiedColumns)
        {
            using var bounds = new Rented<long>(Math.Min(CopiedColumns, listed - done) + 1);
            var starts = bounds.Span;
            panel.Starts.Read(run.First + done, starts);
            var (first, count, position) = (starts[0], starts[^1] - starts[0], run.Position + done);
            if (panels.Count == 1)
            {
                panel.RowIndices.Read(first, target.RowIndices!, next[position], count);
                panel.Values.Read(first, target.Values, next[position], count);
                continue;
            }

            using var rowIndices = new Rented<int>((int)count);
            using var values = new Rented<double>((int)count);
            panel.RowIndices.Read(first, rowIndices.Span);
            panel.Values.Read(first, values.Span);
            for (var k = 0; k + 1 < starts.Length; k++)
            {
                var (from, length) = ((int)(starts[k] - first), (int)(starts[k + 1] - starts[k]));
                rowIndices.Span.Slice(from, length).CopyTo(target.RowIndices!.Slice(next[position + k], length));
                values.Span.Slice(from, length).CopyTo(target.Values.Slice(next[position + k], length));
                next[position + k] += length;
            }
        }
    }

    private void Flush()
    {
        if (pending.Count == 0)
        {
            return;
        }

        total += pending.Count;
        Array.Resize(ref counts, Limits.SparseExtent(path, width, total, "columns"));
        Array.Resize(ref cursors, width + 1);
        if (sortedRows.Length < pending.Count)
        {
            (sortedRows, sortedValues) = (new int[pending.Count], new double[pending.Count]);
        }

        Array.Clear(cursors);
        foreach (var entry in CollectionsMarshal.AsSpan(pending))
        {
            cursors[entry.Column + 1]++;
        }

        for (var column = 0; column < width; column++)
        {
            counts[column] += cursors[column + 1];
            cursors[column + 1] += cursors[column];
        }

        var starts = StoredArray.Append<int>(Scratch, cursors);
        foreach (var (row, column, value) in CollectionsMarshal.AsSpan(pending))
        {
            var at = cursors[column]++;
            (sortedRows[at], sortedValues[at]) = (row, value);
            if (!double.IsFinite(value))
            {
                MarkIrregular(column);
            }
        }

        panels.Add(new Panel(starts, StoredArray.Append<int>(Scratch, sortedRows.AsSpan(0, pending.Count)), StoredArray.Append<double>(Scratch, sortedValues.AsSpan(0, pending.Count))));
        pending.Clear();
    }

    private sealed record Panel(StoredArray Starts, StoredArray RowIndices, StoredArray Values);

    private readonly struct Rented<T>(int length) : IDisposable
    {
        private readonly T[] array = ArrayPool<T>.Shared.Rent(length);

        public Span<T> Span => array.AsSpan(0, length);

        public void Dispose() => ArrayPool<T>.Shared.Return(array);
    }
}
