using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using GapSafe.Kernels;
using GapSafe.Matrices.Sparse;

namespace GapSafe.Formats.Storage;

/// <summary>Keeps a sparse matrix as panels, each some of its entries by columns, in memory or on disk, and joins them again.</summary>
internal sealed class SparsePanels(string path, ByteStore scratch)
{
    private const int CopiedEntries = 1 << 19;

    private readonly List<Panel> panels = [];
    private (ResidentPages<int> Rows, ResidentPages<double> Values)? resident;

    public bool IsEmpty => panels.Count == 0;

    /// <summary>Keeps up to so many of the entries to come in memory. Should more come, they all move to the scratch space.</summary>
    public void Reserve(long entries)
    {
        try
        {
            resident = (new(new(entries)), new(new(entries)));
        }
        catch (OutOfMemoryException)
        {
            // Far fewer entries are likely to come, and the scratch space takes any number.
        }
    }

    /// <summary>Adds a panel that stays where it is.</summary>
    public void Add(StoredArray starts, StoredArray rowIndices, StoredArray values) => panels.Add(new Panel(starts, rowIndices, values));

    public void Add(StoredArray starts, ReadOnlySpan<int> rowIndices, ReadOnlySpan<double> values)
    {
        if (resident?.Values.Room < values.Length)
        {
            MakeRoom();
        }

        Add(
            starts,
            resident?.Rows.Append(rowIndices) ?? StoredArray.Append(scratch, rowIndices),
            resident?.Values.Append(values) ?? StoredArray.Append(scratch, values));
    }

    public void MakeRoom()
    {
        (var held, resident) = (resident, null);
        for (var k = 0; held is not null && k < panels.Count; k++)
        {
            panels[k] = panels[k] with { RowIndices = Spill<int>(panels[k].RowIndices), Values = Spill<double>(panels[k].Values) };
        }

        held?.Rows.Release();
        held?.Values.Release();
    }

    /// <summary>Joins the panels' parts of some columns, in new memory or in that of the panels.</summary>
    public SparseBlock Merge(int rows, ReadOnlySpan<int> columns, Func<int, long> entriesOf, bool inPlace)
    {
        var reused = inPlace ? resident : null;
        var starts = new LongArray<long>(columns.Length + 1L);
        var next = new long[columns.Length];
        for (var k = 0; k < columns.Length; k++)
        {
            next[k] = starts[k];
            starts[k + 1] = starts[k] + entriesOf(columns[k]);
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
        foreach (var run in ColumnSource.Runs(columns))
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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Spread(
        ReadOnlySpan<long> starts, ReadOnlySpan<int> rows, ReadOnlySpan<double> values, SparseBlock target, Span<long> next)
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
        return StoredArray.Append<T>(scratch, values.Span);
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

    private sealed record Panel(StoredArray Starts, StoredArray RowIndices, StoredArray Values);

    private readonly struct Rented<T>(int length) : IDisposable
    {
        private readonly T[] array = ArrayPool<T>.Shared.Rent(length);

        public Span<T> Span => array.AsSpan(0, length);

        public void Dispose() => ArrayPool<T>.Shared.Return(array);
    }
}
