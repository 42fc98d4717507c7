using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GapSafe.Kernels;
using GapSafe.Matrices.Sparse;

namespace GapSafe.Formats.Storage;

internal readonly record struct Entry(int Row, int Column, double Value);

/// <summary>Takes the entries of a sparse matrix in any order. Repeated entries add up, as in SciPy.</summary>
internal sealed class SparseStore(string path, ByteStore scratch) : ColumnStore(scratch)
{
    private const int PanelEntries = 1 << 19;
    private const int CopiedEntries = 1 << 19;
    private const int Stripes = 32;
    private const int FewColumns = 1 << 16;

    private readonly List<Panel> panels = [];
    private (ResidentPages<int> Rows, ResidentPages<double> Values)? resident;
    private List<Entry> pending = [];
    private Entry[] striped = [];
    private int[] sortedRows = [];
    private double[] sortedValues = [];
    private int[] cursors = [];
    private long[] counts = [];
    private long total;
    private int rows;
    private int width;
    private int? fullWidth;

    public override int Rows => rows;

    public override int Columns => fullWidth ?? width;

    public override bool IsSparse => true;

    /// <summary>The rising columns that have entries, where most of very many have none. The panels then list these alone.</summary>
    public int[]? Filled { get; private set; }

    public override long Entries(int column) => Count(Filled is null ? column : Array.BinarySearch(Filled, column));

    /// <summary>Keeps the entries to come in memory, which saves a pass through the scratch space. Should more come, they all move there.</summary>
    public void Expect(long mostEntries)
    {
        var capacity = Math.Min(mostEntries, (long)(Limits.MemoryBytes / 2 / (sizeof(int) + sizeof(double))));
        try
        {
            resident = capacity > PanelEntries ? (new(new(capacity)), new(new(capacity))) : null;
        }
        catch (OutOfMemoryException)
        {
            // Far fewer entries are likely to come, and the scratch space takes any number.
        }
    }

    /// <summary>Adds entries whose rows count from a first one. <see cref="Complete"/> must follow the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<Entry> entries, int firstRow = 0)
    {
        var (known, widest) = (pending.Count, width);

        // Doubling all the way would touch twice a panel's memory.
        pending.EnsureCapacity(known > PanelEntries / 16 ? PanelEntries + (PanelEntries / 8) : 0);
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
        Inspect<double>(values, cancellation);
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
        if (panels.Count == 0 && Math.Max(width, columnCount) > Math.Max(FewColumns, 2L * pending.Count))
        {
            fullWidth = Limits.SparseExtent(path, Math.Max(width, columnCount), pending.Count, "columns");
            Filled = NumberFilledColumns();
            columnCount = width = Filled.Length;
        }

        Flush();
        (pending, striped, sortedRows, sortedValues, cursors) = ([], [], [], [], []);
        rows = Limits.Rows(path, rowCount);
        width = Math.Max(width, Limits.SparseExtent(path, columnCount, total, "columns"));
    }

    public override FeatureMatrix Read(ReadOnlySpan<int> columns) => Read(columns, null);

    public override FeatureMatrix Take(ReadOnlySpan<int> columns)
    {
        if (!SparseOrder.Rises(columns))
        {
            MakeRoom();
        }

        return Read(columns, resident);
    }

    public override void MakeRoom()
    {
        (var held, resident) = (resident, null);
        for (var k = 0; held is not null && k < panels.Count; k++)
        {
            panels[k] = panels[k] with { RowIndices = Spill<int>(panels[k].RowIndices), Values = Spill<double>(panels[k].Values) };
        }

        held?.Rows.Release();
        held?.Values.Release();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Spread(ReadOnlySpan<long> starts, ReadOnlySpan<int> rows, ReadOnlySpan<double> values, SparseBlock target, Span<long> next)
    {
        for (var k = 0; k + 1 < starts.Length; k++)
        {
            var (from, length) = ((int)(starts[k] - starts[0]), (int)(starts[k + 1] - starts[k]));
            if (length > 0)
            {
                rows.Slice(from, length).CopyTo(target.RowIndices.Slice(next[k], length));
                values.Slice(from, length).CopyTo(target.Values.Slice(next[k], length));
                next[k] += length;
            }
        }
    }

    private StoredArray Spill<T>(StoredArray array)
        where T : unmanaged, INumber<T>
    {
        using var values = new Rented<T>((int)array.Length);
        array.Read(0, values.Span);
        return StoredArray.Append<T>(Scratch, values.Span);
    }

    private long Count(int listed) => (uint)listed < counts.Length ? counts[listed] : 0;

    /// <summary>Gives each pending entry the rank of its column among those that have any, and returns those columns.</summary>
    private int[] NumberFilledColumns()
    {
        int[] filled = [.. pending.Select(entry => entry.Column).ToHashSet()];
        Array.Sort(filled);
        var ranks = filled.Index().ToDictionary(column => column.Item, column => column.Index);
        foreach (ref var entry in CollectionsMarshal.AsSpan(pending))
        {
            entry = entry with { Column = ranks[entry.Column] };
        }

        return filled;
    }

    private FeatureMatrix Read(ReadOnlySpan<int> columns, (ResidentPages<int> Rows, ResidentPages<double> Values)? reused)
    {
        if (Filled is null)
        {
            return new(Merge(columns, reused));
        }

        // A start first counts the filled columns before it, and then their entries.
        var (listed, starts) = (new List<int>(), new LongArray<long>(columns.Length + 1L));
        for (var k = 0; k < columns.Length; k++)
        {
            if (Array.BinarySearch(Filled, columns[k]) is >= 0 and var rank)
            {
                listed.Add(rank);
            }

            starts[k + 1] = listed.Count;
        }

        var block = Merge(CollectionsMarshal.AsSpan(listed), reused);
        for (long k = 1; k < starts.Length; k++)
        {
            starts[k] = block.ColumnStarts[starts[k]];
        }

        block.ColumnStarts.Dispose();
        return new(rows, starts, block.RowIndices, block.Values);
    }

    /// <summary>Joins the panels' parts of some columns, in new memory or in that of the panels.</summary>
    private SparseBlock Merge(ReadOnlySpan<int> columns, (ResidentPages<int> Rows, ResidentPages<double> Values)? reused)
    {
        var starts = new LongArray<long>(columns.Length + 1L);
        var next = new long[columns.Length];
        for (var k = 0; k < columns.Length; k++)
        {
            next[k] = starts[k];
            starts[k + 1] = starts[k] + Count(columns[k]);
        }

        var length = starts[columns.Length];
        var block = new SparseBlock(
            rows,
            starts,
            reused?.Rows.BeginRewrite() ?? Limits.Reserve<int>(path, length),
            reused?.Values.BeginRewrite() ?? Limits.Reserve<double>(path, length));

        // A few columns from every panel in turn, so that their part of the matrix is filled while it is in the cache.
        // With very many panels, the number of reads matters more.
        var piece = Math.Max(CopiedEntries, 4096L * panels.Count);
        foreach (var run in Runs(columns))
        {
            for (int done = 0, count; done < run.Count; done += count)
            {
                var position = run.Position + done;
                for (count = 1; done + count < run.Count && count < CopiedEntries && starts[position + count] - starts[position] < piece;)
                {
                    count++;
                }

                reused?.Rows.Vacate(starts[position + count]);
                reused?.Values.Vacate(starts[position + count]);
                panels.ForEach(panel => Copy(panel, new(run.First + done, count, position), block, next));
            }
        }

        SparseOrder.Restore(path, block);
        return block;
    }

    private void Copy(Panel panel, ColumnRun run, SparseBlock target, long[] next)
    {
        var listed = (int)Math.Min(run.Count, panel.Starts.Length - 1 - run.First);
        if (listed <= 0)
        {
            return;
        }

        using var bounds = new Rented<long>(listed + 1);
        var starts = bounds.Span;
        panel.Starts.Read(run.First, starts);
        var (first, count) = (starts[0], starts[^1] - starts[0]);
        if (panels.Count == 1)
        {
            panel.RowIndices.Read(first, target.RowIndices, next[run.Position], count);
            panel.Values.Read(first, target.Values, next[run.Position], count);
            return;
        }

        using var rowIndices = new Rented<int>((int)count);
        using var values = new Rented<double>((int)count);
        panel.RowIndices.Read(first, rowIndices.Span);
        panel.Values.Read(first, values.Span);
        Spread(starts, rowIndices.Span, values.Span, target, next.AsSpan(run.Position));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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
            (striped, sortedRows, sortedValues) = (new Entry[pending.Capacity], new int[pending.Capacity], new double[pending.Capacity]);
        }

        var (next, toRows, toValues) = (cursors, sortedRows, sortedValues);
        var entries = CollectionsMarshal.AsSpan(pending);
        Array.Clear(next);
        foreach (ref readonly var entry in entries)
        {
            next[entry.Column + 1]++;
        }

        for (var column = 0; column < width; column++)
        {
            counts[column] += next[column + 1];
            next[column + 1] += next[column];
        }

        var starts = StoredArray.Append<int>(Scratch, next);
        var ends = Stripe(entries, next);
        for (int stripe = 0, first = 0; stripe < ends.Length; first = ends[stripe++])
        {
            // Clearing draws the stripe's part into the cache far faster than its scattered entries would.
            toRows.AsSpan(first..ends[stripe]).Clear();
            toValues.AsSpan(first..ends[stripe]).Clear();
            foreach (ref readonly var entry in striped.AsSpan(first..ends[stripe]))
            {
                var at = next[entry.Column]++;
                toRows[at] = entry.Row;
                toValues[at] = entry.Value;
                if (!double.IsFinite(entry.Value))
                {
                    MarkIrregular(Filled?[entry.Column] ?? entry.Column);
                }
            }
        }

        AddPanel(starts, toRows.AsSpan(0, entries.Length), toValues.AsSpan(0, entries.Length));
        pending.Clear();
    }

    private void AddPanel(StoredArray starts, ReadOnlySpan<int> rowIndices, ReadOnlySpan<double> values)
    {
        if (resident?.Values.Room < values.Length)
        {
            MakeRoom();
        }

        panels.Add(new Panel(starts, resident?.Rows.Append(rowIndices) ?? StoredArray.Append(Scratch, rowIndices), resident?.Values.Append(values) ?? StoredArray.Append(Scratch, values)));
    }

    /// <summary>Sorts entries into stripes of columns, and returns where each ends. Sent straight to their columns, they would each miss the cache.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Stripe(ReadOnlySpan<Entry> entries, int[] columnStarts)
    {
        var (shift, next, target) = (BitOperations.Log2((uint)width / Stripes) + 1, new int[Stripes], striped);
        for (var stripe = 0; stripe < Stripes; stripe++)
        {
            next[stripe] = columnStarts[Math.Min((long)stripe << shift, width)];
        }

        foreach (ref readonly var entry in entries)
        {
            target[next[entry.Column >> shift]++] = entry;
        }

        return next;
    }

    private sealed record Panel(StoredArray Starts, StoredArray RowIndices, StoredArray Values);

    private readonly struct Rented<T>(int length) : IDisposable
    {
        private readonly T[] array = ArrayPool<T>.Shared.Rent(length);

        public Span<T> Span => array.AsSpan(0, length);

        public void Dispose() => ArrayPool<T>.Shared.Return(array);
    }
}
