using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GapSafe.Matrices;

namespace GapSafe.Kernels;

/// <summary>
/// Sparse columns copied side by side, at six bytes an entry, for the many approximate products of conjugate gradients.
/// Products with the scattered originals wait on memory. The work vector holds single precision, with its outputs interleaved.
/// </summary>
internal sealed unsafe class PackedColumns(int rowCount, int outputs)
{
    /// <summary>Rows are numbered within bands. Each band has one spare row, where the entries that pad a run to fours go.</summary>
    private const int BandRows = ushort.MaxValue;

    private readonly int lanes = outputs == 1 ? 1 : (outputs + 3) / 4 * 4;
    private readonly SpanList<float> values = new();
    private readonly SpanList<ushort> rows = new();
    private readonly SpanList<Run> runs = new();
    private readonly SpanList<Packed> columns = new();
    private readonly AlignedBuffer work = new();

    public int Entries => values.Count;

    private Span<float> Work => MemoryMarshal.Cast<double, float>(work.Take(checked((rowCount + (rowCount / BandRows) + 2) / 2 * lanes)));

    public void Clear()
    {
        values.Clear();
        rows.Clear();
        runs.Clear();
        columns.Clear();
    }

    /// <summary>Copies a column of about the given size, and returns its number.</summary>
    public int Add(in ScaledColumn column, double size)
    {
        var (isDense, firstRun, scale) = (column.Data.IsDense, runs.Count, column.Scale / size);
        var entries = column.Data.Values;
        var places = column.Data.Rows;
        for (var k = 0; k < entries.Length;)
        {
            var (band, start) = ((isDense ? k : places[k]) / BandRows, values.Count);
            for (; k < entries.Length && (isDense ? k : places[k]) - (band * BandRows) is < BandRows and var row; k++)
            {
                // Only a row of weight 0 can be so far out, and it must not become infinite.
                values.Add((float)double.ClampNative((entries[k] - column.Shift) * scale, -1e15, 1e15));
                rows.Add((ushort)(row + 1));
            }

            while (values.Count % 4 != 0)
            {
                values.Add(0);
                rows.Add(0);
            }

            runs.Add(new(start, values.Count, band * (BandRows + 1)));
        }

        columns.Add(new(firstRun, runs.Count, size));
        return columns.Count - 1;
    }

    /// <summary>Sets consecutive vectors to combinations of the chosen columns. The factors are given column after column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Combine(ReadOnlySpan<int> chosen, ReadOnlySpan<double> factors, Span<double> vectors)
    {
        var unit = 1e-300;
        for (int j = 0, k = 0; j < chosen.Length; j++)
        {
            for (var output = 0; output < outputs; output++)
            {
                unit = double.MaxNative(unit, Math.Abs(factors[k++]) * columns[chosen[j]].Size);
            }
        }

        var scaled = stackalloc float[lanes + 3];
        var inverse = 1 / unit;
        Work.Clear();
        fixed (float* value = values.Span, table = Work)
        fixed (ushort* row = rows.Span)
        {
            for (var j = 0; j < chosen.Length; j++)
            {
                ref var column = ref columns[chosen[j]];
                for (var output = 0; output < outputs; output++)
                {
                    scaled[output] = (float)(factors[(j * outputs) + output] * column.Size * inverse);
                }

                for (var run = column.FirstRun; run < column.EndRun; run++)
                {
                    Scatter(value, row, runs[run], scaled, table + ((nint)runs[run].Offset * lanes), lanes);
                }
            }

            for (var start = 0; start < vectors.Length; start = EndOfBand(start))
            {
                Widen(table + Place(start), lanes, unit, vectors[start..EndOfBand(start)]);
            }
        }
    }

    /// <summary>Each chosen column's product with each of some consecutive vectors, column after column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Correlate(ReadOnlySpan<int> chosen, ReadOnlySpan<double> vectors, Span<double> products)
    {
        var unit = Math.Sqrt(VectorKernels.Best.Dot(vectors, vectors)) + 1e-300;
        var sum = stackalloc float[lanes + 3];
        Work.Clear();
        fixed (float* value = values.Span, table = Work)
        fixed (ushort* row = rows.Span)
        {
            for (var start = 0; start < vectors.Length; start = EndOfBand(start))
            {
                Narrow(vectors[start..EndOfBand(start)], 1 / unit, table + Place(start), lanes);
            }

            for (var j = 0; j < chosen.Length; j++)
            {
                ref var column = ref columns[chosen[j]];
                for (var run = column.FirstRun; run < column.EndRun; run++)
                {
                    Gather(value, row, runs[run], sum, table + ((nint)runs[run].Offset * lanes), lanes);
                }

                for (var output = 0; output < outputs; output++)
                {
                    (products[(j * outputs) + output], sum[output]) = (sum[output] * column.Size * unit, 0);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Widen(float* source, nint stride, double unit, Span<double> target)
    {
        var k = 0;
        for (; stride == 1 && k + 4 <= target.Length; k += 4)
        {
            var (low, high) = Vector128.Widen(Vector128.Load(source + k));
            (low * unit).StoreUnsafe(ref target[k]);
            (high * unit).StoreUnsafe(ref target[k + 2]);
        }

        for (; k < target.Length; k++)
        {
            target[k] = Vector128.WidenLower(Vector128.CreateScalarUnsafe(source[k * stride])).ToScalar() * unit;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Narrow(ReadOnlySpan<double> source, double factor, float* target, nint stride)
    {
        var k = 0;
        for (; stride == 1 && k + 4 <= source.Length; k += 4)
        {
            Vector128.Narrow(Vector128.LoadUnsafe(in source[k]) * factor, Vector128.LoadUnsafe(in source[k + 2]) * factor).Store(target + k);
        }

        for (; k < source.Length; k++)
        {
            target[k * stride] = (float)(source[k] * factor);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scatter(float* value, ushort* row, Run run, float* factors, float* table, nint lanes)
    {
        var only = Vector128.Create(*factors);
        for (nint k = run.Start, end = lanes == 1 ? run.End : 0; k < end; k += 4)
        {
            nint a = row[k], b = row[k + 1], c = row[k + 2], d = row[k + 3];
            var sums = Vector128.MultiplyAddEstimate(Vector128.Load(value + k), only, Vector128.Create(table[a], table[b], table[c], table[d]));
            table[a] = sums[0];
            table[b] = sums[1];
            table[c] = sums[2];
            table[d] = sums[3];
        }

        for (nint lane = 0; lane + 4 <= lanes; lane += 4)
        {
            var factor = Vector128.Load(factors + lane);
            for (nint k = run.Start; k < run.End; k++)
            {
                var target = table + lane + (row[k] * lanes);
                Vector128.MultiplyAddEstimate(Vector128.Create(value[k]), factor, Vector128.Load(target)).Store(target);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Gather(float* value, ushort* row, Run run, float* sums, float* table, nint lanes)
    {
        if (lanes == 1)
        {
            Vector128<float> sum = default;
            for (nint k = run.Start, end = run.End; k < end; k += 4)
            {
                sum += Vector128.Load(value + k) * Vector128.Create(table[row[k]], table[row[k + 1]], table[row[k + 2]], table[row[k + 3]]);
            }

            *sums += Vector128.Sum(sum);
        }

        for (nint lane = 0; lane + 4 <= lanes; lane += 4)
        {
            Vector128<float> even = Vector128.Load(sums + lane), odd = default;
            for (nint k = run.Start; k < run.End; k += 2)
            {
                even += value[k] * Vector128.Load(table + lane + (row[k] * lanes));
                odd += value[k + 1] * Vector128.Load(table + lane + (row[k + 1] * lanes));
            }

            (even + odd).Store(sums + lane);
        }
    }

    private int EndOfBand(int entry) => entry + Math.Min(BandRows, rowCount - (entry % rowCount));

    /// <summary>Where an entry of the consecutive vectors lies in the work vector.</summary>
    private nint Place(int entry) => ((nint)((entry % rowCount) + (entry % rowCount / BandRows) + 1) * lanes) + (entry / rowCount);

    private readonly record struct Run(int Start, int End, int Offset);

    private readonly record struct Packed(int FirstRun, int EndRun, double Size);
}
