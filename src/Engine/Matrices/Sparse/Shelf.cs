using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Sparse;

/// <summary>Runs of sparse columns, side by side at six bytes an entry. Its products take vectors whose lanes, one or enough to fill the kernels' vectors, are interleaved.</summary>
internal sealed unsafe class Shelf
{
    /// <summary>A run spans at most this many rows.</summary>
    public const int MostRows = 1 << 16;

    private readonly SpanList<float> values = new();
    private readonly SpanList<ushort> rows = new();
    private readonly SpanList<PackedRun> runs = new();

    public void Clear()
    {
        values.Clear();
        rows.Clear();
        runs.Clear();
    }

    /// <summary>Starts a run, whose entries are then added. Zeros pad it to fours; they come first, so that the true sum for their row is stored last.</summary>
    public void Open(int column, int firstRow, int length)
    {
        for (; length % 4 != 0; length++)
        {
            Add(0, 0);
        }

        runs.Add(new(column, firstRow, length));
    }

    public void Add(int rowInRun, float value)
    {
        values.Add(value);
        rows.Add((ushort)rowInRun);
    }

    /// <summary>Adds every run, times its column's factors, to a vector.</summary>
    public void Scatter(VectorKernels kernels, float* factors, float* vector, nint lanes)
    {
        fixed (float* value = values.Span)
        fixed (ushort* row = rows.Span)
        {
            if (lanes == 1)
            {
                ScatterOne(runs.Span, value, row, factors, vector);
                return;
            }

            kernels.ScatterPacked(runs.Span, value, row, factors, vector, lanes);
        }
    }

    /// <summary>Adds every run's products with a vector to its column's sums.</summary>
    public void Gather(VectorKernels kernels, float* vector, float* sums, nint lanes)
    {
        fixed (float* value = values.Span)
        fixed (ushort* row = rows.Span)
        {
            if (lanes == 1)
            {
                GatherOne(runs.Span, value, row, vector, sums);
                return;
            }

            kernels.GatherPacked(runs.Span, value, row, vector, sums, lanes);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ScatterOne(ReadOnlySpan<PackedRun> runs, float* value, ushort* row, float* factors, float* vector)
    {
        foreach (ref readonly var run in runs)
        {
            var table = vector + run.FirstRow;
            var factor = Vector128.Create(factors[run.Column]);
            for (var end = row + run.Length; row < end; row += 4, value += 4)
            {
                var (a, b, c, d) = FourRows(row);
                var sums = Vector128.MultiplyAddEstimate(Vector128.Load(value), factor, Vector128.Create(table[a], table[b], table[c], table[d]));
                table[a] = sums[0];
                table[b] = sums[1];
                table[c] = sums[2];
                table[d] = sums[3];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void GatherOne(ReadOnlySpan<PackedRun> runs, float* value, ushort* row, float* vector, float* sums)
    {
        foreach (ref readonly var run in runs)
        {
            var table = vector + run.FirstRow;
            Vector128<float> sum = default;
            for (var end = row + run.Length; row < end; row += 4, value += 4)
            {
                var (a, b, c, d) = FourRows(row);
                sum += Vector128.Load(value) * Vector128.Create(table[a], table[b], table[c], table[d]);
            }

            sums[run.Column] += Vector128.Sum(sum);
        }
    }

    // Loads are what limits these loops, so two serve for four.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (nuint, nuint, nuint, nuint) FourRows(ushort* row)
    {
        nuint low = *(uint*)row, high = *(uint*)(row + 2);
        return BitConverter.IsLittleEndian ? ((ushort)low, low >> 16, (ushort)high, high >> 16) : (row[0], row[1], row[2], row[3]);
    }
}
