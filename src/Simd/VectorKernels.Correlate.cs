using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Xᵀ times vectors, for dense columns, four at a time.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    /// <summary>A last vector that overlaps the one before takes its weights from here, so that no row counts twice.</summary>
    private static ReadOnlySpan<double> Overlap => [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1];

    public override void CorrelateDense(ReadOnlySpan<RawColumn> columns, in VectorBand vectors, double* products, nint stride)
    {
        if (vectors.Rows < TVector.Width)
        {
            CorrelateShort(columns, vectors, products, stride);
            return;
        }

        while (!columns.IsEmpty)
        {
            var alike = TakeAlike(ref columns);
            switch (alike[0].Element)
            {
                case Element.Double:
                    Correlate<double>(alike, vectors, products, stride);
                    break;
                case Element.Single:
                    Correlate<float>(alike, vectors, products, stride);
                    break;
                default:
                    Correlate<short>(alike, vectors, products, stride);
                    break;
            }
        }
    }

    /// <summary>Takes off the leading columns that have one type of element.</summary>
    private static ReadOnlySpan<RawColumn> TakeAlike(ref ReadOnlySpan<RawColumn> columns)
    {
        var count = 1;
        while (count < columns.Length && columns[count].Element == columns[0].Element)
        {
            count++;
        }

        var alike = columns[..count];
        columns = columns[count..];
        return alike;
    }

    private static double* Earlier(double* left, double* right) => left < right ? left : right;

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void CorrelateShort(ReadOnlySpan<RawColumn> columns, in VectorBand vectors, double* products, nint stride)
    {
        foreach (ref readonly var column in columns)
        {
            var band = column.Band(vectors.FirstRow, vectors.Rows);
            for (var vector = 0; vector < vectors.Count; vector++)
            {
                products[(column.Place * stride) + vector] += Dot(band, new(vectors.Start + (vector * vectors.Stride), vectors.Rows));
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Correlate<T>(ReadOnlySpan<RawColumn> columns, in VectorBand vectors, double* products, nint stride)
        where T : unmanaged
    {
        var height = TVector.ManyRegisters ? 4 : 2;
        var sums = stackalloc double[16];
        var offset = (nint)vectors.FirstRow * sizeof(T);
        var next = new Quartet(columns, 0, offset);
        var last = vectors.Start + ((vectors.Count - 1) * vectors.Stride);
        fixed (double* overlap = Overlap[(8 - TVector.Width + (vectors.Rows % TVector.Width))..])
        {
            for (var j = 0; j < columns.Length; j += 4)
            {
                var quartet = next;
                next = new Quartet(columns, j + 4, offset);
                for (var vector = 0; vector < vectors.Count; vector += height)
                {
                    var v = vectors.Start + (vector * vectors.Stride);
                    if (v == last)
                    {
                        DotQuartet<T>(quartet, next, vectors.Rows, v, overlap, sums);
                    }
                    else
                    {
                        DotTile(quartet, (T*)next.Start(vector / height), vectors, v, overlap, sums);
                    }

                    nint filled = Math.Min(height, vectors.Count - vector);
                    for (var column = 0; column < 4 && j + column < columns.Length; column++)
                    {
                        var scale = columns[j + column].Scale;
                        var target = products + (columns[j + column].Place * stride) + vector;
                        for (nint k = 0; k < filled; k++)
                        {
                            target[k] += sums[(4 * k) + column] * scale;
                        }
                    }
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void DotQuartet<T>(in Quartet x, in Quartet next, nint rows, double* v, double* overlap, double* sums)
        where T : unmanaged
    {
        TVector o0 = TVector.Broadcast(x.Shift0), o1 = TVector.Broadcast(x.Shift1), o2 = TVector.Broadcast(x.Shift2), o3 = TVector.Broadcast(x.Shift3);
        T* x0 = (T*)x.Start0, x1 = (T*)x.Start1, x2 = (T*)x.Start2, x3 = (T*)x.Start3;
        var last = rows - TVector.Width;
        var entries = TVector.Multiply(TVector.Load(v + last), TVector.Load(overlap));
        TVector s0 = default, s1 = default, s2 = default, s3 = default;
        for (nint i = 0; i <= last; i += TVector.Width)
        {
            if ((i * sizeof(T) & 63) == 0)
            {
                next.Prefetch(i * sizeof(T));
            }

            var own = TVector.Load(v + i);
            s0 = TVector.MultiplyAdd(Shifted(x0 + i, o0), own, s0);
            s1 = TVector.MultiplyAdd(Shifted(x1 + i, o1), own, s1);
            s2 = TVector.MultiplyAdd(Shifted(x2 + i, o2), own, s2);
            s3 = TVector.MultiplyAdd(Shifted(x3 + i, o3), own, s3);
        }

        s0 = TVector.MultiplyAdd(Shifted(x0 + last, o0), entries, s0);
        s1 = TVector.MultiplyAdd(Shifted(x1 + last, o1), entries, s1);
        s2 = TVector.MultiplyAdd(Shifted(x2 + last, o2), entries, s2);
        s3 = TVector.MultiplyAdd(Shifted(x3 + last, o3), entries, s3);
        StoreSums(sums, s0, s1, s2, s3);
    }

    // A short last tile repeats a vector.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void DotTile<T>(in Quartet x, T* ahead, in VectorBand vectors, double* v0, double* overlap, double* sums)
        where T : unmanaged
    {
        var lastVector = vectors.Start + ((vectors.Count - 1) * vectors.Stride);
        double* v1 = v0 + vectors.Stride, v2 = Earlier(v1 + vectors.Stride, lastVector), v3 = Earlier(v2 + vectors.Stride, lastVector);
        TVector o0 = TVector.Broadcast(x.Shift0), o1 = TVector.Broadcast(x.Shift1), o2 = TVector.Broadcast(x.Shift2), o3 = TVector.Broadcast(x.Shift3);
        T* x0 = (T*)x.Start0, x1 = (T*)x.Start1, x2 = (T*)x.Start2, x3 = (T*)x.Start3;
        TVector a0 = default, a1 = default, a2 = default, a3 = default, b0 = default, b1 = default, b2 = default, b3 = default;
        TVector c0 = default, c1 = default, c2 = default, c3 = default, d0 = default, d1 = default, d2 = default, d3 = default;

        // The overlapping last vector goes first. Entering the loop halfway instead would make the compiler spill the sums.
        nint last = vectors.Rows - TVector.Width;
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
