using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GapSafe.Kernels;

/// <summary>Low-precision kernels, with one residual in each 32-bit lane.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    /// <summary>Adding this leaves a small number, rounded, in the low bits.</summary>
    private const double Rounder = 6755399441055744;

    /// <summary>How many bands' sums are added up before they join the total, which keeps its rounding error small.</summary>
    private const int BandsPerRun = 64;

    public override (double Sum, double BandSquares, bool IsWhole) Survey(in RawColumn x) => x.Element == Element.Double
        ? Survey((double*)x.Values, x.Count, x.Shift)
        : Survey((float*)x.Values, x.Count, x.Shift);

    public override void Quantize(in RawColumn x, Span<short> target)
    {
        if (x.Element == Element.Double)
        {
            Quantize((double*)x.Values, x.Shift, x.Scale, target[..x.Count]);
        }
        else
        {
            Quantize((float*)x.Values, x.Shift, x.Scale, target[..x.Count]);
        }
    }

    public override void SketchDense(
        ReadOnlySpan<RawColumn> columns, ReadOnlySpan<int> table, ReadOnlySpan<float> totals, int lanes, Span<float> estimates)
    {
        const int Tile = 8;
        nint pairs = (columns[0].Count + 1) / 2;
        estimates = estimates[..((columns.Length + Tile - 1) / Tile * Tile * Lanes)];
        estimates.Clear();
        var isLayered = totals.Length > Lanes;
        var starts = stackalloc int*[2 * Tile];
        var offsets = stackalloc float[Tile];
        fixed (int* residuals = table[..(int)(totals.Length * pairs)])
        fixed (float* results = estimates, total = totals)
        {
            for (var first = 0; first < columns.Length; first += Tile)
            {
                for (var k = 0; k < 2 * Tile; k++)
                {
                    starts[k] = (int*)columns[Math.Min(first + k, columns.Length - 1)].Values;
                }

                for (var k = 0; k < Tile; k++)
                {
                    offsets[k] = (float)-columns[Math.Min(first + k, columns.Length - 1)].Shift;
                }

                for (var layer = 0; layer < totals.Length; layer += Lanes)
                {
                    for (var lane = 0; lane < lanes; lane += 2 * TVector.Width)
                    {
                        var own = results + (first * Lanes) + lane;
                        PairTile(starts, offsets, pairs, residuals + (layer * pairs) + lane, total + layer + lane, isLayered, own);
                    }
                }
            }

            TakeRoots(results, isLayered ? estimates.Length : 0);
        }
    }

    public override void SketchSparse(ReadOnlySpan<RawColumn> columns, int rowCount, ReadOnlySpan<float> table, int lanes, Span<float> estimates)
    {
        var rowLength = table.Length / rowCount;
        var isFar = (long)table.Length * sizeof(float) > CachedBytes;
        fixed (float* residuals = table, results = estimates[..(columns.Length * Lanes)], sums = rowLength > Lanes ? new float[rowLength] : null)
        {
            for (var j = 0; j < columns.Length; j++)
            {
                if (sums is null)
                {
                    SketchOutput(columns[j], residuals, lanes, isFar, results + (j * Lanes));
                }
                else
                {
                    SketchOutputs(columns[j], residuals, rowLength, sums, results + (j * Lanes));
                }
            }

            TakeRoots(results, sums is null ? 0 : columns.Length * Lanes);
        }
    }

    private static void TakeRoots(float* squares, int count)
    {
        for (var k = 0; k < count; k += Vector128<float>.Count)
        {
            Vector128.Sqrt(Vector128.Load(squares + k)).Store(squares + k);
        }
    }

    // Narrow vectors go two at a time, and wide ones take two entries at a time: either way two sums are in flight.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SketchOutput(in RawColumn column, float* table, int lanes, bool isFar, float* products)
    {
        var (count, shift, scale) = ((nint)column.Count, column.Shift, column.Scale);
        var values = (double*)column.Values;
        var rows = column.Rows;
        for (var lane = 0; lane < lanes; lane += Math.Min(Lanes, 4 * TVector.Width))
        {
            TVector low = default, high = default;
            for (nint k = 0; k < count; k++)
            {
                if (isFar && k + RowsAhead < count)
                {
                    Cache.Prefetch(table + ((nint)rows[k + RowsAhead] * Lanes));
                }

                var value = TVector.BroadcastSingle((float)((values[k] - shift) * scale));
                var row = (double*)(table + lane + ((nint)rows[k] * Lanes));
                low = TVector.MultiplyAddSingles(value, TVector.Load(row), low);
                if (TVector.Width < 8)
                {
                    high = TVector.MultiplyAddSingles(value, TVector.Load(row + TVector.Width), high);
                }
                else
                {
                    (low, high) = (high, low);
                }
            }

            low = TVector.Width < 8 ? low : TVector.MultiplyAddSingles(high, TVector.BroadcastSingle(1), low);
            var target = (double*)(products + lane);
            TVector.Store(target, low);
            if (TVector.Width < 8)
            {
                TVector.Store(target + TVector.Width, high);
            }
        }
    }

    /// <summary>Reads all of a row's outputs in one stretch, while it asks for the next row's. The sums are zero before and after.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void SketchOutputs(in RawColumn column, float* table, nint rowLength, float* sums, float* squares)
    {
        for (nint k = 0; k < column.Count; k++)
        {
            var value = TVector.BroadcastSingle((float)((((double*)column.Values)[k] - column.Shift) * column.Scale));
            var row = table + (column.Rows[k] * rowLength);
            var ahead = table + (column.Rows[Math.Min(k + 2, column.Count - 1)] * rowLength);
            for (nint first = 0; first < rowLength; first += Lanes)
            {
                Cache.Prefetch(ahead + first);
                for (var lane = first; lane < first + Lanes; lane += 2 * TVector.Width)
                {
                    TVector.Store((double*)(sums + lane), TVector.MultiplyAddSingles(value, LoadSingles(row + lane), LoadSingles(sums + lane)));
                }
            }
        }

        for (nint lane = 0; lane < Lanes; lane += 2 * TVector.Width)
        {
            TVector total = default;
            for (var own = sums + lane; own < sums + rowLength; own += Lanes)
            {
                total = TVector.MultiplyAddSingles(LoadSingles(own), LoadSingles(own), total);
                TVector.Store((double*)own, default);
            }

            TVector.Store((double*)(squares + lane), total);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (double Sum, double BandSquares, bool IsWhole) Survey<T>(T* x, int length, double shift)
        where T : unmanaged
    {
        TVector origin = TVector.Broadcast(shift), rounder = TVector.Broadcast(Rounder), sums = default, fractions = default;
        double sum = 0, fraction = 0, largest = 0;
        for (nint i = 0; i < length;)
        {
            TVector squares = default;
            var end = Math.Min(i + CoarseBand, length);
            for (; i + TVector.Width <= end; i += TVector.Width)
            {
                var stored = Shifted(x + i, default);
                var value = TVector.Subtract(stored, origin);
                sums = TVector.Add(sums, value);
                squares = TVector.MultiplyAdd(value, value, squares);
                fractions = TVector.Add(fractions, Abs(TVector.Subtract(TVector.Subtract(TVector.Add(stored, rounder), rounder), stored)));
            }

            var square = TVector.Sum(squares);
            for (; i < end; i++)
            {
                var stored = Widened(x + i);
                sum += stored - shift;
                square += (stored - shift) * (stored - shift);
                fraction += Math.Abs(stored + Rounder - Rounder - stored);
            }

            largest = square > largest ? square : largest;
        }

        return (sum + TVector.Sum(sums), largest, fraction + TVector.Sum(fractions) == 0);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Quantize<T>(T* source, double shift, double scale, Span<short> target)
        where T : unmanaged
    {
        fixed (short* result = target)
        {
            TVector origin = TVector.Broadcast(shift), factor = TVector.Broadcast(scale), rounder = TVector.Broadcast(Rounder);
            nint i = 0;
            for (; i + (4 * TVector.Width) <= target.Length; i += 4 * TVector.Width)
            {
                TVector.Store((double*)(result + i), TVector.LowBits(
                    TVector.MultiplyAdd(Shifted(source + i, origin), factor, rounder),
                    TVector.MultiplyAdd(Shifted(source + i + TVector.Width, origin), factor, rounder),
                    TVector.MultiplyAdd(Shifted(source + i + (2 * TVector.Width), origin), factor, rounder),
                    TVector.MultiplyAdd(Shifted(source + i + (3 * TVector.Width), origin), factor, rounder)));
            }

            for (; i < target.Length; i++)
            {
                result[i] = (short)BitConverter.DoubleToInt64Bits(((Widened(source + i) - shift) * scale) + Rounder);
            }
        }
    }

    /// <summary>The products of eight columns with one vector of lanes. Those of several layers are squared and added up.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void PairTile(int** starts, float* offsets, nint pairs, int* table, float* totals, bool isLayered, float* results)
    {
        const int PairsPerRun = BandsPerRun * CoarseBand / 2;
        var products = stackalloc double[16 * TVector.Width];
        var run = products + (8 * TVector.Width);
        for (var k = 0; k < 8; k++)
        {
            var start = TVector.MultiplyAddSingles(TVector.BroadcastSingle(offsets[k]), TVector.Load((double*)totals), default);
            TVector.Store(products + (k * TVector.Width), start);
        }

        for (nint first = 0; first < pairs; first += PairsPerRun)
        {
            for (var band = first; band < Math.Min(pairs, first + PairsPerRun); band += CoarseBand / 2)
            {
                PairBand(starts, band, Math.Min(pairs, band + (CoarseBand / 2)), table, run);
            }

            for (var k = 0; k < 8 * TVector.Width; k += TVector.Width)
            {
                AddSingles(products + k, TVector.Load(run + k));
                TVector.Store(run + k, default);
            }
        }

        for (var k = 0; k < 8; k++)
        {
            var product = TVector.Load(products + (k * TVector.Width));
            var target = (double*)(results + (k * Lanes));
            TVector.Store(target, isLayered ? TVector.MultiplyAddSingles(product, product, TVector.Load(target)) : product);
        }
    }

    // The eight starts are followed by those of the next tile, which it asks for meanwhile.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void PairBand(int** starts, nint first, nint end, int* table, double* sums)
    {
        int* x0 = starts[0], x1 = starts[1], x2 = starts[2], x3 = starts[3], x4 = starts[4], x5 = starts[5], x6 = starts[6], x7 = starts[7];
        TVector s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default, s7 = default;
        table += first * Lanes;
        for (var i = first; i < end; i++, table += Lanes)
        {
            Cache.Prefetch(starts[8 + (i & 7)] + (i & ~7));
            var residuals = TVector.Load((double*)table);
            s0 = TVector.MultiplyAddPairs(TVector.BroadcastPair(x0 + i), residuals, s0);
            s1 = TVector.MultiplyAddPairs(TVector.BroadcastPair(x1 + i), residuals, s1);
            s2 = TVector.MultiplyAddPairs(TVector.BroadcastPair(x2 + i), residuals, s2);
            s3 = TVector.MultiplyAddPairs(TVector.BroadcastPair(x3 + i), residuals, s3);
            s4 = TVector.MultiplyAddPairs(TVector.BroadcastPair(x4 + i), residuals, s4);
            s5 = TVector.MultiplyAddPairs(TVector.BroadcastPair(x5 + i), residuals, s5);
            s6 = TVector.MultiplyAddPairs(TVector.BroadcastPair(x6 + i), residuals, s6);
            s7 = TVector.MultiplyAddPairs(TVector.BroadcastPair(x7 + i), residuals, s7);
        }

        AddSingles(sums, TVector.IntegersToSingles(s0));
        AddSingles(sums + TVector.Width, TVector.IntegersToSingles(s1));
        AddSingles(sums + (2 * TVector.Width), TVector.IntegersToSingles(s2));
        AddSingles(sums + (3 * TVector.Width), TVector.IntegersToSingles(s3));
        AddSingles(sums + (4 * TVector.Width), TVector.IntegersToSingles(s4));
        AddSingles(sums + (5 * TVector.Width), TVector.IntegersToSingles(s5));
        AddSingles(sums + (6 * TVector.Width), TVector.IntegersToSingles(s6));
        AddSingles(sums + (7 * TVector.Width), TVector.IntegersToSingles(s7));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddSingles(double* sums, TVector values) =>
        TVector.Store(sums, TVector.MultiplyAddSingles(values, TVector.BroadcastSingle(1), TVector.Load(sums)));
}
