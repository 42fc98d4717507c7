using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Sparse;

/// <summary>Xᵀ W X from stored entries alone: a batch of columns is listed row by row, and each other column meets only the entries in its own rows.</summary>
internal sealed unsafe class RowByRowGram
{
    /// <summary>A batch ends once it has this many entries, which bounds the memory.</summary>
    private const int BatchEntries = 1_000_000;

    /// <summary>A column's products with a batch stay in the first cache.</summary>
    private const int BatchColumns = 2048;

    private const int OthersPerTask = 16;

    private readonly int first;
    private readonly int count;

    /// <summary>Where each row's entries start. Within a row, the batch's last column comes first.</summary>
    private readonly int* starts;
    private readonly int* lanes;
    private readonly double* values;

    private RowByRowGram(ReadOnlySpan<ScaledColumn> batch, int first, int entries, double[] weights, AlignedBuffer memory)
    {
        (this.first, count) = (first, batch.Length);
        values = (double*)Unsafe.AsPointer(ref memory.Take(checked(entries + ((entries + weights.Length) / 2) + 2))[0]);
        lanes = (int*)(values + entries);
        starts = lanes + entries;
        new Span<int>(starts, weights.Length + 1).Clear();
        foreach (ref readonly var column in batch)
        {
            var rows = column.Data.Rows;
            for (var k = 0; k < column.Data.Count; k++)
            {
                starts[rows.IsEmpty ? k : rows[k]]++;
            }
        }

        for (var row = 1; row <= weights.Length; row++)
        {
            starts[row] += starts[row - 1];
        }

        for (var lane = 0; lane < batch.Length; lane++)
        {
            List(batch[lane], lane, weights);
        }
    }

    /// <inheritdoc cref="GramProduct.AddTo"/>
    public static void AddTo(PanelCholesky target, ReadOnlySpan<ScaledColumn> run, int firstRow, double[] weights, VectorBatch room)
    {
        var columns = run.ToArray();
        room.Reset(0);
        for (int first = firstRow, end = first; first < columns.Length; first = end)
        {
            var entries = 0L;
            while (end < columns.Length && entries < BatchEntries && end - first < BatchColumns)
            {
                entries += columns[end++].Data.Count;
            }

            var batch = new RowByRowGram(columns.AsSpan(first..end), first, checked((int)entries), weights, room.Scratch);
            var team = (entries + (end * (double)batch.count)) * Work.Scattered >= Work.WorthSharing ? room.Workers : Workers.One;
            team.Run((end + OthersPerTask - 1) / OthersPerTask, (task, _) => batch.Multiply(target, columns, task * OthersPerTask));
        }

        GC.KeepAlive(room);
    }

    private void List(in ScaledColumn column, int lane, double[] weights)
    {
        var rows = column.Data.Rows;
        var entries = column.Data.Values;
        for (var k = 0; k < entries.Length; k++)
        {
            var row = rows.IsEmpty ? k : rows[k];
            var place = --starts[row];
            lanes[place] = lane;
            values[place] = (entries[k] - column.Shift) * column.Scale * weights[row];
        }
    }

    private void Multiply(PanelCholesky target, ScaledColumn[] columns, int firstOther)
    {
        Span<double> products = stackalloc double[count];
        for (var other = firstOther; other < Math.Min(firstOther + OthersPerTask, first + count); other++)
        {
            products.Clear();
            Multiply(columns[other], other - first, products);
            target.AddRectangle(first, other, count, products);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Multiply(in ScaledColumn column, int leastLane, Span<double> products)
    {
        const int Ahead = 8;
        var rows = column.Data.Rows;
        var entries = column.Data.Values;
        int* start = starts, lane = lanes;
        var value = values;
        fixed (double* sums = products)
        {
            for (var k = 0; k < entries.Length; k++)
            {
                if (k + (2 * Ahead) < rows.Length)
                {
                    Cache.Prefetch(start + rows[k + (2 * Ahead)]);
                    Cache.Prefetch(lane + start[rows[k + Ahead]]);
                    Cache.Prefetch(value + start[rows[k + Ahead]]);
                }

                var row = rows.IsEmpty ? k : rows[k];
                var own = (entries[k] - column.Shift) * column.Scale;
                for (nint place = start[row], end = start[row + 1]; place < end && lane[place] >= leastLane; place++)
                {
                    sums[lane[place]] += own * value[place];
                }
            }
        }
    }
}
