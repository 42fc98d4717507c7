using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GapSafe.Kernels;

/// <summary>Runs of sparse columns, side by side at six bytes an entry. Its products take vectors whose lanes, one or a multiple of four, are interleaved.</summary>
internal sealed unsafe class Shelf
{
    /// <summary>A run spans at most this many rows.</summary>
    public const int MostRows = 1 << 16;

    private readonly SpanList<float> values = new();
    private readonly SpanList<ushort> rows = new();
    private readonly SpanList<Run> runs = new();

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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Scatter(float* factors, float* vector, nint lanes)
    {
        fixed (float* firstValue = values.Span)
        fixed (ushort* firstRow = rows.Span)
        {
            var value = firstValue;
            var row = firstRow;
            foreach (ref readonly var run in runs.Span)
            {
                var table = vector + (run.FirstRow * lanes);
                var end = row + run.Length;
                if (lanes == 1)
                {
                    for (var factor = Vector128.Create(factors[run.Column]); row < end; row += 4, value += 4)
                    {
                        var (a, b, c, d) = FourRows(row);
                        var sums = Vector128.MultiplyAddEstimate(Vector128.Load(value), factor, Vector128.Create(table[a], table[b], table[c], table[d]));
                        table[a] = sums[0];
                        table[b] = sums[1];
                        table[c] = sums[2];
                        table[d] = sums[3];
                    }

                    continue;
                }

                for (nint lane = 0, length = run.Length; lane < lanes; lane += 4)
                {
                    var factor = Vector128.Load(factors + (run.Column * lanes) + lane);
                    for (nint k = 0; k < length; k++)
                    {
                        var target = table + lane + (row[k] * lanes);
                        Vector128.MultiplyAddEstimate(Vector128.Create(value[k]), factor, Vector128.Load(target)).Store(target);
                    }
                }

                value += run.Length;
                row = end;
            }
        }
    }

    /// <summary>Adds every run's products with a vector to its column's sums.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Gather(float* vector, float* sums, nint lanes)
    {
        fixed (float* firstValue = values.Span)
        fixed (ushort* firstRow = rows.Span)
        {
            var value = firstValue;
            var row = firstRow;
            foreach (ref readonly var run in runs.Span)
            {
                var table = vector + (run.FirstRow * lanes);
                var end = row + run.Length;
                if (lanes == 1)
                {
                    Vector128<float> sum = default;
                    for (; row < end; row += 4, value += 4)
                    {
                        var (a, b, c, d) = FourRows(row);
                        sum += Vector128.Load(value) * Vector128.Create(table[a], table[b], table[c], table[d]);
                    }

                    sums[run.Column] += Vector128.Sum(sum);
                    continue;
                }

                for (nint lane = 0, length = run.Length; lane < lanes; lane += 4)
                {
                    var target = sums + (run.Column * lanes) + lane;
                    Vector128<float> even = Vector128.Load(target), odd = default;
                    for (nint k = 0; k < length; k += 2)
                    {
                        even += value[k] * Vector128.Load(table + lane + (row[k] * lanes));
                        odd += value[k + 1] * Vector128.Load(table + lane + (row[k + 1] * lanes));
                    }

                    (even + odd).Store(target);
                }

                value += run.Length;
                row = end;
            }
        }
    }

    // Loads are what limits these loops, so two serve for four.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (nuint, nuint, nuint, nuint) FourRows(ushort* row)
    {
        nuint low = *(uint*)row, high = *(uint*)(row + 2);
        return BitConverter.IsLittleEndian ? ((ushort)low, low >> 16, (ushort)high, high >> 16) : (row[0], row[1], row[2], row[3]);
    }

    private readonly record struct Run(int Column, int FirstRow, int Length);
}
