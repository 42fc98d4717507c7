using System.Runtime.CompilerServices;
using GapSafe.Matrices;

namespace GapSafe.Kernels;

/// <summary>Low-precision kernels, with one residual in each 32-bit lane.</summary>
internal sealed unsafe partial class VectorKernels<TSimd, TVector>
{
    /// <summary>Adding this leaves a small number, rounded, in the low bits.</summary>
    private const double Rounder = 6755399441055744;

    [MethodImpl(Hot)]
    public override void Quantize(ReadOnlySpan<double> x, double shift, double scale, Span<short> target)
    {
        fixed (double* source = x)
        fixed (short* result = target[..x.Length])
        {
            TVector origin = TSimd.Broadcast(shift), factor = TSimd.Broadcast(scale), rounder = TSimd.Broadcast(Rounder);
            nint i = 0;
            for (; i + (4 * TSimd.Width) <= x.Length; i += 4 * TSimd.Width)
            {
                TSimd.Store((double*)(result + i), TSimd.LowBits(
                    TSimd.MultiplyAdd(Shifted(source + i, origin), factor, rounder),
                    TSimd.MultiplyAdd(Shifted(source + i + TSimd.Width, origin), factor, rounder),
                    TSimd.MultiplyAdd(Shifted(source + i + (2 * TSimd.Width), origin), factor, rounder),
                    TSimd.MultiplyAdd(Shifted(source + i + (3 * TSimd.Width), origin), factor, rounder)));
            }

            for (; i < x.Length; i++)
            {
                result[i] = (short)BitConverter.DoubleToInt64Bits(((source[i] - shift) * scale) + Rounder);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void SketchDense(LongArray<short> matrix, int stride, ReadOnlySpan<int> columns, ReadOnlySpan<short> table, int lanes, Span<float> squares)
    {
        const int Tile = 8;
        nint pairs = stride / 2;
        squares = squares[..((columns.Length + Tile - 1) / Tile * Tile * Lanes)];
        squares.Clear();
        var starts = stackalloc int*[2 * Tile];
        fixed (short* residuals = table)
        fixed (float* results = squares)
        {
            for (var first = 0; first < columns.Length; first += Tile)
            {
                for (var k = 0; k < 2 * Tile; k++)
                {
                    starts[k] = (int*)(matrix.Address + ((long)columns[Math.Min(first + k, columns.Length - 1)] * stride));
                }

                for (var output = (int*)residuals; output < residuals + table.Length; output += pairs * Lanes)
                {
                    for (var lane = 0; lane < lanes; lane += 2 * TSimd.Width)
                    {
                        PairTile(starts, pairs, output + lane, results + (first * Lanes) + lane);
                    }
                }
            }
        }
    }

    [MethodImpl(Hot)]
    public override void SketchSparse(FeatureMatrix matrix, ReadOnlySpan<int> columns, ReadOnlySpan<ColumnScaling> scalings, ReadOnlySpan<float> table, int lanes, Span<float> squares)
    {
        var starts = matrix.ColumnStarts!.Address;
        var values = matrix.Values.Address;
        var rows = matrix.RowIndices!.Address;
        nint outputLength = (nint)matrix.Rows * Lanes;
        fixed (float* residuals = table, results = squares[..(columns.Length * Lanes)])
        {
            for (var j = 0; j < columns.Length; j++)
            {
                ref readonly var scaling = ref scalings[columns[j]];
                long start = starts[columns[j]], end = starts[columns[j] + 1];
                double shift = scaling.Shift, scale = scaling.Scale / scaling.Size;

                // Narrow vectors go two at a time, and wide ones take two entries at a time: either way two sums are in flight.
                for (var lane = 0; lane < lanes; lane += Math.Min(Lanes, 4 * TSimd.Width))
                {
                    TVector lowSquares = default, highSquares = default;
                    for (var output = residuals + lane; output < residuals + table.Length; output += outputLength)
                    {
                        TVector low = default, high = default;
                        for (var k = start; k < end; k++)
                        {
                            var value = TSimd.BroadcastSingle((float)((values[k] - shift) * scale));
                            var row = (double*)(output + ((nint)rows[k] * Lanes));
                            low = TSimd.MultiplyAddSingles(value, TSimd.Load(row), low);
                            if (TSimd.Width < 8)
                            {
                                high = TSimd.MultiplyAddSingles(value, TSimd.Load(row + TSimd.Width), high);
                            }
                            else
                            {
                                (low, high) = (high, low);
                            }
                        }

                        low = TSimd.Width < 8 ? low : TSimd.MultiplyAddSingles(high, TSimd.BroadcastSingle(1), low);
                        lowSquares = TSimd.MultiplyAddSingles(low, low, lowSquares);
                        highSquares = TSimd.MultiplyAddSingles(high, high, highSquares);
                    }

                    var target = (double*)(results + (j * Lanes) + lane);
                    TSimd.Store(target, lowSquares);
                    if (TSimd.Width < 8)
                    {
                        TSimd.Store(target + TSimd.Width, highSquares);
                    }
                }
            }
        }
    }

    // The eight starts are followed by those of the next tile, which it asks for meanwhile.
    [MethodImpl(Hot)]
    private static void PairTile(int** starts, nint pairs, int* table, float* squares)
    {
        int* x0 = starts[0], x1 = starts[1], x2 = starts[2], x3 = starts[3], x4 = starts[4], x5 = starts[5], x6 = starts[6], x7 = starts[7];
        TVector s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default, s7 = default;
        for (nint i = 0; i < pairs; i++, table += Lanes)
        {
            Cache.Prefetch(starts[8 + (i & 7)] + (i & ~7));
            var residuals = TSimd.Load((double*)table);
            s0 = TSimd.MultiplyAddPairs(TSimd.BroadcastPair(x0 + i), residuals, s0);
            s1 = TSimd.MultiplyAddPairs(TSimd.BroadcastPair(x1 + i), residuals, s1);
            s2 = TSimd.MultiplyAddPairs(TSimd.BroadcastPair(x2 + i), residuals, s2);
            s3 = TSimd.MultiplyAddPairs(TSimd.BroadcastPair(x3 + i), residuals, s3);
            s4 = TSimd.MultiplyAddPairs(TSimd.BroadcastPair(x4 + i), residuals, s4);
            s5 = TSimd.MultiplyAddPairs(TSimd.BroadcastPair(x5 + i), residuals, s5);
            s6 = TSimd.MultiplyAddPairs(TSimd.BroadcastPair(x6 + i), residuals, s6);
            s7 = TSimd.MultiplyAddPairs(TSimd.BroadcastPair(x7 + i), residuals, s7);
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
        var values = TSimd.IntegersToSingles(integers);
        TSimd.Store((double*)squares, TSimd.MultiplyAddSingles(values, values, TSimd.Load((double*)squares)));
    }
}
