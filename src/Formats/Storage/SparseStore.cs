using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Formats.Storage;

internal readonly record struct Entry(int Row, int Column, double Value);

/// <summary>Takes the entries of a sparse matrix in any order. Repeated entries add up, as in SciPy.</summary>
internal sealed class SparseStore(string path, ByteStore scratch) : ColumnStore(scratch)
{
    private const int PanelEntries = 1 << 19;
    private const int FewColumns = 1 << 16;

    private readonly SparsePanels panels = new(path, scratch);
    private List<Entry> pending = [];
    private EntrySorter? sorter;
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

    /// <summary>Keeps the entries to come in memory, which saves a pass through the scratch space.</summary>
    public void Expect(long mostEntries)
    {
        var capacity = Math.Min(mostEntries, (long)(Limits.MemoryBytes / 2 / (sizeof(int) + sizeof(double))));
        if (capacity > PanelEntries)
        {
            panels.Reserve(capacity);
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
        panels.Add(starts, rowIndices, values);
    }

    /// <summary>Fixes the shape, which empty rows and columns can make larger than the entries show.</summary>
    public void Complete(long rowCount, long columnCount)
    {
        if (panels.IsEmpty && Math.Max(width, columnCount) > Math.Max(FewColumns, 2L * pending.Count))
        {
            fullWidth = Limits.SparseExtent(path, Math.Max(width, columnCount), pending.Count, "columns");
            Filled = NumberFilledColumns();
            columnCount = width = Filled.Length;
        }

        Flush();
        pending = [];
        sorter = null;
        rows = Limits.Rows(path, rowCount);
        width = Math.Max(width, Limits.SparseExtent(path, columnCount, total, "columns"));
    }

    public override FeatureMatrix Read(ReadOnlySpan<int> columns) => Read(columns, inPlace: false);

    public override FeatureMatrix Take(ReadOnlySpan<int> columns)
    {
        if (!SparseOrder.Rises(columns))
        {
            MakeRoom();
        }

        return Read(columns, inPlace: true);
    }

    public override void MakeRoom() => panels.MakeRoom();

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

    private FeatureMatrix Read(ReadOnlySpan<int> columns, bool inPlace)
    {
        if (Filled is null)
        {
            return new(panels.Merge(rows, columns, Count, inPlace));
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

        var block = panels.Merge(rows, CollectionsMarshal.AsSpan(listed), Count, inPlace);
        for (long k = 1; k < starts.Length; k++)
        {
            starts[k] = block.ColumnStarts[starts[k]];
        }

        block.ColumnStarts.Dispose();
        return new(rows, starts, block.RowIndices, block.Values);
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
        sorter ??= new EntrySorter(column => MarkIrregular(Filled?[column] ?? column));
        sorter.Sort(CollectionsMarshal.AsSpan(pending), width, pending.Capacity);
        var starts = sorter.Starts;
        for (var column = 0; column < width; column++)
        {
            counts[column] += starts[column + 1] - starts[column];
        }

        panels.Add(StoredArray.Append(Scratch, starts), sorter.Rows, sorter.Values);
        pending.Clear();
    }
}
