using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Low-precision kernels, with one residual in each 32-bit lane.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    /// <summary>Adding this leaves a small number, rounded, in the low bits.</summary>
    private const double Rounder = 6755399441055744;

    public override void Quantize(ReadOnlySpan<double> x, double shift, double scale, Span<short> target)
    {
        fixed (double* source = x)
        fixed (short* result = target[..x.Length])
        {
            TVector origin = TVector.Broadcast(shift), factor = TVector.Broadcast(scale), rounder = TVector.Broadcast(Rounder);
            nint i = 0;
            for (; i + (4 * TVector.Width) <= x.Length; i += 4 * TVector.Width)
            {
                TVector.Store((double*)(result + i), TVector.LowBits(
                    TVector.MultiplyAdd(Shifted(source + i, origin), factor, rounder),
                    TVector.MultiplyAdd(Shifted(source + i + TVector.Width, origin), factor, rounder),
                    TVector.MultiplyAdd(Shifted(source + i + (2 * TVector.Width), origin), factor, rounder),
                    TVector.MultiplyAdd(Shifted(source + i + (3 * TVector.Width), origin), factor, rounder)));
            }

            for (; i < x.Length; i++)
            {
                result[i] = (short)BitConverter.DoubleToInt64Bits(((source[i] - shift) * scale) + Rounder);
            }
        }
    }

    public override void SketchDense(in short matrix, int stride, ReadOnlySpan<int> columns, ReadOnlySpan<short> table, int lanes, Span<float> squares)
    {
        const int Tile = 8;
        nint pairs = stride / 2;
        squares = squares[..((columns.Length + Tile - 1) / Tile * Tile * Lanes)];
        squares.Clear();
        var starts = stackalloc int*[2 * Tile];
        fixed (short* entries = &matrix, residuals = table)
        fixed (float* results = squares)
        {
            for (var first = 0; first < columns.Length; first += Tile)
            {
                for (var k = 0; k < 2 * Tile; k++)
                {
                    starts[k] = (int*)(entries + ((long)columns[Math.Min(first + k, columns.Length - 1)] * stride));
                }

                for (var output = (int*)residuals; output < residuals + table.Length; output += pairs * Lanes)
                {
                    for (var lane = 0; lane < lanes; lane += 2 * TVector.Width)
                    {
                        PairTile(starts, pairs, output + lane, results + (first * Lanes) + lane);
                    }
                }
            }
        }
    }

    public override void SketchSparse(ReadOnlySpan<RawColumn> columns, int rowCount, ReadOnlySpan<float> table, int lanes, Span<float> squares)
    {
        nint outputLength = (nint)rowCount * Lanes;
        fixed (float* residuals = table, results = squares[..(columns.Length * Lanes)])
        {
            for (var j = 0; j < columns.Length; j++)
            {
                var (count, shift, scale) = ((nint)columns[j].Count, columns[j].Shift, columns[j].Scale);
                var values = columns[j].Values;
                var rows = columns[j].Rows;

                // Narrow vectors go two at a time, and wide ones take two entries at a time: either way two sums are in flight.
                for (var lane = 0; lane < lanes; lane += Math.Min(Lanes, 4 * TVector.Width))
                {
                    TVector lowSquares = default, highSquares = default;
                    for (var output = residuals + lane; output < residuals + table.Length; output += outputLength)
                    {
                        TVector low = default, high = default;
                        for (nint k = 0; k < count; k++)
                        {
                            var value = TVector.BroadcastSingle((float)((values[k] - shift) * scale));
                            var row = (double*)(output + ((nint)rows[k] * Lanes));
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
                        lowSquares = TVector.MultiplyAddSingles(low, low, lowSquares);
                        highSquares = TVector.MultiplyAddSingles(high, high, highSquares);
                    }

                    var target = (double*)(results + (j * Lanes) + lane);
                    TVector.Store(target, lowSquares);
                    if (TVector.Width < 8)
                    {
                        TVector.Store(target + TVector.Width, highSquares);
                    }
                }
            }
        }
    }

    public override void WeighSingles(Span<float> v, ReadOnlySpan<float> w, bool centred)
    {
        nint step = 2 * TVector.Width, whole = v.Length / step * step;
        var parts = stackalloc float[4 * TVector.Width];
        fixed (float* values = v, weights = w[..v.Length])
        {
            TVector one = TVector.BroadcastSingle(1), sums = default, totals = default;
            for (nint i = 0; centred && i < whole; i += step)
            {
                var weight = TVector.Load((double*)(weights + i));
                sums = TVector.MultiplyAddSingles(weight, TVector.Load((double*)(values + i)), sums);
                totals = TVector.MultiplyAddSingles(weight, one, totals);
            }

            TVector.Store((double*)parts, sums);
            TVector.Store((double*)(parts + step), totals);
            double sum = 0, total = 1e-300;
            for (nint k = 0, i = whole; centred && k < step; k++, i++)
            {
                sum += parts[k] + (i < v.Length ? weights[i] * values[i] : 0);
                total += parts[step + k] + (i < v.Length ? weights[i] : 0);
            }

            var mean = (float)(sum / total);
            var origin = TVector.BroadcastSingle(-mean);
            for (nint i = 0; i < whole; i += step)
            {
                var shifted = TVector.MultiplyAddSingles(TVector.Load((double*)(values + i)), one, origin);
                TVector.Store((double*)(values + i), TVector.MultiplyAddSingles(shifted, TVector.Load((double*)(weights + i)), default));
            }

            for (var i = whole; i < v.Length; i++)
            {
                values[i] = (values[i] - mean) * weights[i];
            }
        }
    }

    // The eight starts are followed by those of the next tile, which it asks for meanwhile.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void PairTile(int** starts, nint pairs, int* table, float* squares)
    {
        int* x0 = starts[0], x1 = starts[1], x2 = starts[2], x3 = starts[3], x4 = starts[4], x5 = starts[5], x6 = starts[6], x7 = starts[7];
        TVector s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default, s7 = default;
        for (nint i = 0; i < pairs; i++, table += Lanes)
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

        AddSquares(squares, s0);
        AddSquares(squares + Lanes, s1);
        AddSquares(squares + (2 * Lanes), s2);
        AddSquares(squares + (3 * Lanes), s3);
        AddSquares(squares + (4 * Lanes), s4);
        AddSquares(squares + (5 * Lanes), s5);
        AddSquares(squares + (6 * Lanes), s6);
        AddSquares(squares + (7 * Lanes), s7);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddSquares(float* squares, TVector integers)
    {
        var values = TVector.IntegersToSingles(integers);
        TVector.Store((double*)squares, TVector.MultiplyAddSingles(values, values, TVector.Load((double*)squares)));
    }
}
