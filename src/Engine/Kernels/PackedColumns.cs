using System.Runtime.CompilerServices;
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
    private float[] work = [];

    public int Entries => values.Count;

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
        var (source, firstRun) = (column.Data, runs.Count);
        var entries = source.Values;
        var places = source.Rows;
        for (var k = 0; k < entries.Length;)
        {
            var (band, start) = ((source.IsDense ? k : places[k]) / BandRows, values.Count);
            for (; k < entries.Length && (source.IsDense ? k : places[k]) - (band * BandRows) is < BandRows and var row; k++)
            {
                // Only a row of weight 0 can be so far out, and it must not become infinite.
                values.Add((float)Math.Clamp((entries[k] - column.Shift) * column.Scale / size, -1e15, 1e15));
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
    [MethodImpl(VectorKernels.Hot)]
    public void Combine(ReadOnlySpan<int> chosen, ReadOnlySpan<double> factors, Span<double> vectors)
    {
        var unit = 1e-300;
        for (var k = 0; k < factors.Length; k++)
        {
            unit = double.MaxNative(unit, Math.Abs(factors[k]) * columns[chosen[k / outputs]].Size);
        }

        var scaled = stackalloc float[lanes + 3];
        fixed (float* value = values.Span, table = ClearedWork())
        fixed (ushort* row = rows.Span)
        {
            for (var j = 0; j < chosen.Length; j++)
            {
                var column = columns[chosen[j]];
                for (var output = 0; output < outputs; output++)
                {
                    scaled[output] = (float)(factors[(j * outputs) + output] * column.Size / unit);
                }

                for (var run = column.FirstRun; run < column.EndRun; run++)
                {
                    Scatter(value, row, runs[run], scaled, table + ((nint)runs[run].Offset * lanes), lanes);
                }
            }

            for (var start = 0; start < vectors.Length; start = EndOfBand(start))
            {
                var source = table + Place(start);
                foreach (ref var entry in vectors[start..EndOfBand(start)])
                {
                    entry = Vector128.WidenLower(Vector128.CreateScalarUnsafe(*source)).ToScalar() * unit;
                    source += lanes;
                }
            }
        }
    }

    /// <summary>Each chosen column's product with each of some consecutive vectors, column after column.</summary>
    [MethodImpl(VectorKernels.Hot)]
    public void Correlate(ReadOnlySpan<int> chosen, ReadOnlySpan<double> vectors, Span<double> products)
    {
        var unit = Math.Sqrt(VectorKernels.Best.Dot(vectors, vectors)) + 1e-300;
        var (sums, inverse) = (new float[lanes + 3], 1 / unit);
        fixed (float* value = values.Span, table = ClearedWork(), sum = sums)
        fixed (ushort* row = rows.Span)
        {
            for (var start = 0; start < vectors.Length; start = EndOfBand(start))
            {
                var target = table + Place(start);
                foreach (var entry in vectors[start..EndOfBand(start)])
                {
                    *target = (float)(entry * inverse);
                    target += lanes;
                }
            }

            for (var j = 0; j < chosen.Length; j++)
            {
                var column = columns[chosen[j]];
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
    private static void Scatter(float* value, ushort* row, Run run, float* factors, float* table, nint lanes)
    {
        for (nint k = run.Start; k < run.End && lanes == 1; k += 4)
        {
            float* a = table + row[k], b = table + row[k + 1], c = table + row[k + 2], d = table + row[k + 3];
            var sums = (Vector128.Load(value + k) * *factors) + Vector128.Create(*a, *b, *c, *d);
            (*a, *b, *c, *d) = (sums[0], sums[1], sums[2], sums[3]);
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
            for (nint k = run.Start; k < run.End; k += 4)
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

    private float[] ClearedWork()
    {
        work = work.Length > 0 ? work : new float[checked((rowCount + (rowCount / BandRows) + 1) * lanes)];
        Array.Clear(work);
        return work;
    }

    private readonly record struct Run(int Start, int End, int Offset);

    private readonly record struct Packed(int FirstRun, int EndRun, double Size);
}
