using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Products of 16-bit columns with 16-bit vectors and factors, four columns at a time. Only their sums are converted.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    private static int WholesPerVector => 4 * TVector.Width;

    public override void CorrelateWholes(ReadOnlySpan<RawColumn> columns, in WholeVectors vectors, int firstRow, int rows, double* products)
    {
        var sums = stackalloc double[4];
        var next = new Quartet(columns, 0, (nint)firstRow * sizeof(short));
        for (var j = 0; j < columns.Length; j += 4)
        {
            var quartet = next;
            next = new Quartet(columns, j + 4, (nint)firstRow * sizeof(short));
            for (nint vector = 0; vector < vectors.Count; vector++)
            {
                var values = vectors.Values + (vector * vectors.Rows) + firstRow;
                var units = vectors.Units + (vector * vectors.Pieces) + (firstRow / WholePiece);
                DotWholes(quartet, (short*)next.Start((int)vector), vectors.Count == 1 ? &next : null, values, units, rows, sums);
                for (var column = 0; column < 4 && j + column < columns.Length; column++)
                {
                    products[((nint)columns[j + column].Place * vectors.Count) + vector] += sums[column];
                }
            }
        }
    }

    public override void CombineWholes(ReadOnlySpan<RawColumn> columns, WholeFactors* factors, int count, float* vectors, nint stride, int firstRow, int rows)
    {
        var next = new Quartet(columns, 0, (nint)firstRow * sizeof(short));
        for (var j = 0; j < columns.Length; j += 4, factors += count)
        {
            var quartet = next;
            next = new Quartet(columns, j + 4, (nint)firstRow * sizeof(short));
            if (count == 1)
            {
                AddWholes(quartet, next, factors, vectors + firstRow, rows);
            }
            else
            {
                AddWholes(quartet, next, factors, count, vectors + firstRow, stride, rows);
            }
        }

        for (nint vector = 0; vector < count && TVector.Width > 2; vector++)
        {
            RestoreOrder(vectors + (vector * stride) + firstRow, rows);
        }
    }

    // With several vectors, each of the first four asks for one of the next columns.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void DotWholes(in Quartet x, short* ahead, Quartet* allAhead, short* v, float* units, nint rows, double* sums)
    {
        short* x0 = (short*)x.Start0, x1 = (short*)x.Start1, x2 = (short*)x.Start2, x3 = (short*)x.Start3;
        TVector t0 = default, t1 = default, t2 = default, t3 = default;
        for (nint i = 0; i < rows; units++)
        {
            TVector s0 = default, s1 = default, s2 = default, s3 = default;
            for (var end = Math.Min(rows, i + WholePiece); i < end; i += WholesPerVector)
            {
                if ((i & 31) == 0)
                {
                    Cache.Prefetch(ahead + i);
                    if (allAhead is not null)
                    {
                        Cache.Prefetch((short*)allAhead->Start1 + i);
                        Cache.Prefetch((short*)allAhead->Start2 + i);
                        Cache.Prefetch((short*)allAhead->Start3 + i);
                    }
                }

                var own = LoadWholes(v + i);
                s0 = TVector.MultiplyAddPairs(own, LoadWholes(x0 + i), s0);
                s1 = TVector.MultiplyAddPairs(own, LoadWholes(x1 + i), s1);
                s2 = TVector.MultiplyAddPairs(own, LoadWholes(x2 + i), s2);
                s3 = TVector.MultiplyAddPairs(own, LoadWholes(x3 + i), s3);
            }

            var unit = TVector.BroadcastSingle(*units);
            t0 = TVector.MultiplyAddSingles(TVector.IntegersToSingles(s0), unit, t0);
            t1 = TVector.MultiplyAddSingles(TVector.IntegersToSingles(s1), unit, t1);
            t2 = TVector.MultiplyAddSingles(TVector.IntegersToSingles(s2), unit, t2);
            t3 = TVector.MultiplyAddSingles(TVector.IntegersToSingles(s3), unit, t3);
        }

        sums[0] = TVector.SumSingles(t0);
        sums[1] = TVector.SumSingles(t1);
        sums[2] = TVector.SumSingles(t2);
        sums[3] = TVector.SumSingles(t3);
    }

    /// <summary>For one vector, whose factors stay in registers.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void AddWholes(in Quartet x, in Quartet next, WholeFactors* factors, float* v, nint rows)
    {
        short* x0 = (short*)x.Start0, x1 = (short*)x.Start1, x2 = (short*)x.Start2, x3 = (short*)x.Start3;
        TVector first = TVector.BroadcastPair(&factors->FirstPair), second = TVector.BroadcastPair(&factors->SecondPair);
        var unit = TVector.BroadcastSingle(factors->Unit);
        for (nint i = 0; i < rows; i += WholesPerVector)
        {
            if ((i & 31) == 0)
            {
                next.Prefetch(i * sizeof(short));
            }

            TVector a = LoadWholes(x0 + i), b = LoadWholes(x1 + i), c = LoadWholes(x2 + i), d = LoadWholes(x3 + i);
            AddPairs(v + i, TVector.PairLower(a, b), TVector.PairLower(c, d), first, second, unit);
            AddPairs(v + i + (2 * TVector.Width), TVector.PairUpper(a, b), TVector.PairUpper(c, d), first, second, unit);
        }
    }

    /// <summary>For several vectors, while the columns' entries stay in registers.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void AddWholes(in Quartet x, in Quartet next, WholeFactors* factors, nint count, float* vectors, nint stride, nint rows)
    {
        short* x0 = (short*)x.Start0, x1 = (short*)x.Start1, x2 = (short*)x.Start2, x3 = (short*)x.Start3;
        var end = factors + count;
        for (nint i = 0; i < rows; i += WholesPerVector)
        {
            if ((i & 31) == 0)
            {
                next.Prefetch(i * sizeof(short));
            }

            TVector a = LoadWholes(x0 + i), b = LoadWholes(x1 + i), c = LoadWholes(x2 + i), d = LoadWholes(x3 + i);
            TVector firstLower = TVector.PairLower(a, b), secondLower = TVector.PairLower(c, d);
            TVector firstUpper = TVector.PairUpper(a, b), secondUpper = TVector.PairUpper(c, d);
            var v = vectors + i;
            for (var own = factors; own < end; own++, v += stride)
            {
                TVector first = TVector.BroadcastPair(&own->FirstPair), second = TVector.BroadcastPair(&own->SecondPair);
                var unit = TVector.BroadcastSingle(own->Unit);
                AddPairs(v, firstLower, secondLower, first, second, unit);
                AddPairs(v + (2 * TVector.Width), firstUpper, secondUpper, first, second, unit);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddPairs(float* target, TVector firstPairs, TVector secondPairs, TVector first, TVector second, TVector unit)
    {
        var sums = TVector.MultiplyAddPairs(secondPairs, second, TVector.MultiplyPairs(firstPairs, first));
        TVector.Store((double*)target, TVector.MultiplyAddSingles(TVector.IntegersToSingles(sums), unit, LoadSingles(target)));
    }

    /// <summary>Pairing leaves the lower four rows of every eight in one vector, and the upper four in the next.</summary>
    private static void RestoreOrder(float* values, nint rows)
    {
        var paired = stackalloc double[2 * TVector.Width];
        for (var target = (double*)values; target < values + rows; target += 2 * TVector.Width)
        {
            TVector.Store(paired, TVector.Load(target));
            TVector.Store(paired + TVector.Width, TVector.Load(target + TVector.Width));
            for (var k = 0; k < TVector.Width; k += 2)
            {
                Simd128.Store(target + (2 * k), Simd128.Load(paired + k));
                Simd128.Store(target + (2 * k) + 2, Simd128.Load(paired + TVector.Width + k));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector LoadWholes(short* source) => TVector.Load((double*)source);
}
