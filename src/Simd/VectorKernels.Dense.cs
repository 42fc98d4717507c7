using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Kernels that take dense columns, four at a time, against several vectors.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    /// <summary>A last vector that overlaps the one before takes its weights from here, so that no row counts twice.</summary>
    private static ReadOnlySpan<double> Overlap => [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1];

    public override void CorrelateDense(ReadOnlySpan<RawColumn> columns, ReadOnlySpan<double> vectors, int count, Span<double> products)
    {
        var rows = columns[0].Count;
        if (rows < TVector.Width)
        {
            CorrelateShort(columns, vectors, count, products);
            return;
        }

        var height = TVector.ManyRegisters ? 4 : 2;
        var sums = stackalloc double[16];
        var next = new Quartet(columns, 0);
        fixed (double* first = vectors[..(rows * count)], overlap = Overlap[(8 - TVector.Width + (rows % TVector.Width))..], results = products[..(columns.Length * count)])
        {
            for (var j = 0; j < columns.Length; j += 4)
            {
                var quartet = next;
                next = new Quartet(columns, j + 4);
                for (var vector = 0; vector < count; vector += height)
                {
                    // A short last tile repeats a vector.
                    double* v = first + ((nint)vector * rows), last = first + ((nint)(count - 1) * rows);
                    if (v == last)
                    {
                        DotQuartet(quartet, next, rows, v, overlap, sums);
                    }
                    else
                    {
                        DotTile(quartet, next.Start(vector / height), rows, v, Earlier(v + (2L * rows), last), Earlier(v + (3L * rows), last), overlap, sums);
                    }

                    for (nint column = 0, filled = Math.Min(height, count - vector); column < 4 && j + column < columns.Length; column++)
                    {
                        var scale = columns[j + (int)column].Scale;
                        var target = results + ((j + column) * count) + vector;
                        for (nint k = 0; k < filled; k++)
                        {
                            target[k] = sums[(4 * k) + column] * scale;
                        }
                    }
                }
            }
        }
    }

    public override void CombineDense(ReadOnlySpan<RawColumn> columns, ReadOnlySpan<double> factors, int count, Span<double> vectors)
    {
        var rows = columns[0].Count;
        var f = stackalloc double[4];
        for (var j = 0; j < columns.Length; j += 4)
        {
            var quartet = new Quartet(columns, j);
            for (var vector = 0; vector < count; vector++)
            {
                for (var column = 0; column < 4; column++)
                {
                    f[column] = j + column < columns.Length ? factors[((j + column) * count) + vector] * columns[j + column].Scale : 0;
                }

                fixed (double* v = vectors.Slice(vector * rows, rows))
                {
                    AddQuartet(quartet, rows, f, v);
                }
            }
        }
    }

    private static double* Earlier(double* left, double* right) => left < right ? left : right;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void CorrelateShort(ReadOnlySpan<RawColumn> columns, ReadOnlySpan<double> vectors, int count, Span<double> products)
    {
        for (var k = 0; k < columns.Length * count; k++)
        {
            var column = columns[k / count];
            products[k] = Dot(new(column.Values, column.Count), vectors[(k % count * column.Count)..], column.Shift) * column.Scale;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddQuartet(in Quartet x, nint rows, double* f, double* v)
    {
        TVector o0 = TVector.Broadcast(x.Shift0), o1 = TVector.Broadcast(x.Shift1), o2 = TVector.Broadcast(x.Shift2), o3 = TVector.Broadcast(x.Shift3);
        TVector f0 = TVector.Broadcast(f[0]), f1 = TVector.Broadcast(f[1]), f2 = TVector.Broadcast(f[2]), f3 = TVector.Broadcast(f[3]);
        double* x0 = x.Start0, x1 = x.Start1, x2 = x.Start2, x3 = x.Start3;
        nint i = 0;
        for (; i + TVector.Width <= rows; i += TVector.Width)
        {
            var sum = TVector.MultiplyAdd(Shifted(x1 + i, o1), f1, TVector.MultiplyAdd(Shifted(x0 + i, o0), f0, TVector.Load(v + i)));
            TVector.Store(v + i, TVector.MultiplyAdd(Shifted(x3 + i, o3), f3, TVector.MultiplyAdd(Shifted(x2 + i, o2), f2, sum)));
        }

        for (; i < rows; i++)
        {
            v[i] += ((x0[i] - x.Shift0) * f[0]) + ((x1[i] - x.Shift1) * f[1]) + ((x2[i] - x.Shift2) * f[2]) + ((x3[i] - x.Shift3) * f[3]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void DotQuartet(in Quartet x, in Quartet next, nint rows, double* v, double* overlap, double* sums)
    {
        TVector o0 = TVector.Broadcast(x.Shift0), o1 = TVector.Broadcast(x.Shift1), o2 = TVector.Broadcast(x.Shift2), o3 = TVector.Broadcast(x.Shift3);
        double* x0 = x.Start0, x1 = x.Start1, x2 = x.Start2, x3 = x.Start3;
        var last = rows - TVector.Width;
        var entries = TVector.Multiply(TVector.Load(v + last), TVector.Load(overlap));
        TVector s0 = TVector.Multiply(Shifted(x0 + last, o0), entries), s1 = TVector.Multiply(Shifted(x1 + last, o1), entries);
        TVector s2 = TVector.Multiply(Shifted(x2 + last, o2), entries), s3 = TVector.Multiply(Shifted(x3 + last, o3), entries);
        for (nint i = 0; i <= last; i += TVector.Width)
        {
            next.Prefetch(i);
            entries = TVector.Load(v + i);
            s0 = TVector.MultiplyAdd(Shifted(x0 + i, o0), entries, s0);
            s1 = TVector.MultiplyAdd(Shifted(x1 + i, o1), entries, s1);
            s2 = TVector.MultiplyAdd(Shifted(x2 + i, o2), entries, s2);
            s3 = TVector.MultiplyAdd(Shifted(x3 + i, o3), entries, s3);
        }

        StoreSums(sums, s0, s1, s2, s3);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void DotTile(in Quartet x, double* ahead, nint rows, double* v0, double* v2, double* v3, double* overlap, double* sums)
    {
        TVector o0 = TVector.Broadcast(x.Shift0), o1 = TVector.Broadcast(x.Shift1), o2 = TVector.Broadcast(x.Shift2), o3 = TVector.Broadcast(x.Shift3);
        double* x0 = x.Start0, x1 = x.Start1, x2 = x.Start2, x3 = x.Start3, v1 = v0 + rows;
        TVector a0 = default, a1 = default, a2 = default, a3 = default, b0 = default, b1 = default, b2 = default, b3 = default;
        TVector c0 = default, c1 = default, c2 = default, c3 = default, d0 = default, d1 = default, d2 = default, d3 = default;

        // The overlapping last vector goes first. Entering the loop halfway instead would make the compiler spill the sums.
        var last = rows - TVector.Width;
        TVector a = TVector.Multiply(TVector.Load(v0 + last), TVector.Load(overlap)), b = TVector.Multiply(TVector.Load(v1 + last), TVector.Load(overlap));
        TVector c = TVector.Multiply(TVector.Load(v2 + last), TVector.Load(overlap)), d = TVector.Multiply(TVector.Load(v3 + last), TVector.Load(overlap));
        Accumulate(Shifted(x0 + last, o0), a, b, c, d, ref a0, ref b0, ref c0, ref d0);
        Accumulate(Shifted(x1 + last, o1), a, b, c, d, ref a1, ref b1, ref c1, ref d1);
        Accumulate(Shifted(x2 + last, o2), a, b, c, d, ref a2, ref b2, ref c2, ref d2);
        Accumulate(Shifted(x3 + last, o3), a, b, c, d, ref a3, ref b3, ref c3, ref d3);
        for (nint i = 0; i <= last; i += TVector.Width)
        {
            Cache.Prefetch(ahead + i);
            a = TVector.Load(v0 + i);
            b = TVector.Load(v1 + i);
            if (TVector.ManyRegisters)
            {
                c = TVector.Load(v2 + i);
                d = TVector.Load(v3 + i);
            }

            Accumulate(Shifted(x0 + i, o0), a, b, c, d, ref a0, ref b0, ref c0, ref d0);
            Accumulate(Shifted(x1 + i, o1), a, b, c, d, ref a1, ref b1, ref c1, ref d1);
            Accumulate(Shifted(x2 + i, o2), a, b, c, d, ref a2, ref b2, ref c2, ref d2);
            Accumulate(Shifted(x3 + i, o3), a, b, c, d, ref a3, ref b3, ref c3, ref d3);
        }

        StoreSums(sums, a0, a1, a2, a3);
        StoreSums(sums + 4, b0, b1, b2, b3);
        if (TVector.ManyRegisters)
        {
            StoreSums(sums + 8, c0, c1, c2, c3);
            StoreSums(sums + 12, d0, d1, d2, d3);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(TVector x, TVector a, TVector b, TVector c, TVector d, ref TVector xa, ref TVector xb, ref TVector xc, ref TVector xd)
    {
        xa = TVector.MultiplyAdd(x, a, xa);
        xb = TVector.MultiplyAdd(x, b, xb);
        if (TVector.ManyRegisters)
        {
            xc = TVector.MultiplyAdd(x, c, xc);
            xd = TVector.MultiplyAdd(x, d, xd);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void StoreSums(double* sums, TVector first, TVector second, TVector third, TVector fourth)
    {
        sums[0] = TVector.Sum(first);
        sums[1] = TVector.Sum(second);
        sums[2] = TVector.Sum(third);
        sums[3] = TVector.Sum(fourth);
    }
}
