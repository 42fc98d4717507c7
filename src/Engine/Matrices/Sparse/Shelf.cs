using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Sparse;

/// <summary>Runs of sparse columns, side by side at six bytes an entry. Its products take vectors whose lanes, one or enough to fill the kernels' vectors, are interleaved.</summary>
internal sealed unsafe class Shelf
{
    /// <summary>A run spans at most this many rows.</summary>
    public const int MostRows = 1 << 16;

    /// <summary>A shelf grows by pages, each twice the last up to this many entries, so that growing copies nothing and leaves little unused.</summary>
    private const int LeastEntries = 256;
    private const int MostEntries = 1 << 14;

    private readonly List<Page> pages = [new(LeastEntries)];
    private int current;

    public void Clear()
    {
        foreach (var page in pages)
        {
            page.Runs.Clear();
            page.Count = 0;
        }

        current = 0;
    }

    /// <summary>Starts a run, and gives the room for its entries.</summary>
    /// <remarks>Zeros pad it to fours; they come first, so that the true sum for their row is stored last.</remarks>
    public void Open(int column, int firstRow, int length, out Span<ushort> rows, out Span<float> values)
    {
        var padded = (length + 3) / 4 * 4;
        while (pages[current].Count + padded > pages[current].Values.Length)
        {
            if (++current == pages.Count)
            {
                pages.Add(new(Math.Max(padded, Math.Min(2 * pages[^1].Values.Length, MostEntries))));
            }
        }

        var page = pages[current];
        page.Runs.Add(new(column, firstRow, padded));
        page.Rows.AsSpan(page.Count, 4).Clear();
        page.Values.AsSpan(page.Count, 4).Clear();
        page.Count += padded;
        rows = page.Rows.AsSpan(page.Count - length, length);
        values = page.Values.AsSpan(page.Count - length, length);
    }

    /// <summary>Adds every run, times its column's factors, to a vector.</summary>
    public void Scatter(VectorKernels kernels, float* factors, float* vector, nint lanes)
    {
        foreach (var page in pages)
        {
            fixed (float* value = page.Values)
            fixed (ushort* row = page.Rows)
            {
                if (lanes == 1)
                {
                    ScatterOne(page.Runs.Span, value, row, factors, vector);
                    continue;
                }

                kernels.ScatterPacked(page.Runs.Span, value, row, factors, vector, lanes);
            }
        }
    }

    /// <summary>Adds every run's products with a vector to its column's sums.</summary>
    public void Gather(VectorKernels kernels, float* vector, float* sums, nint lanes)
    {
        foreach (var page in pages)
        {
            fixed (float* value = page.Values)
            fixed (ushort* row = page.Rows)
            {
                if (lanes == 1)
                {
                    GatherOne(page.Runs.Span, value, row, vector, sums);
                    continue;
                }

                kernels.GatherPacked(page.Runs.Span, value, row, vector, sums, lanes);
            }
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

    private sealed class Page(int entries)
    {
        public float[] Values { get; } = new float[entries];

        public ushort[] Rows { get; } = new ushort[entries];

        public SpanList<PackedRun> Runs { get; } = new();

        public int Count { get; set; }
    }
}
