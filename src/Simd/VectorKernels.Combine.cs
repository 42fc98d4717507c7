using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>X times vectors, for dense columns, four at a time.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    public override void CombineDense(ReadOnlySpan<RawColumn> columns, double* factors, nint stride, in VectorBand vectors)
    {
        while (!columns.IsEmpty)
        {
            var alike = TakeAlike(ref columns);
            switch (alike[0].Element)
            {
                case Element.Double:
                    Combine<double>(alike, factors, stride, vectors);
                    break;
                case Element.Single:
                    Combine<float>(alike, factors, stride, vectors);
                    break;
                default:
                    Combine<short>(alike, factors, stride, vectors);
                    break;
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Combine<T>(ReadOnlySpan<RawColumn> columns, double* factors, nint stride, in VectorBand vectors)
        where T : unmanaged
    {
        var scaled = stackalloc double[4 * MostBandVectors];
        ArgumentOutOfRangeException.ThrowIfGreaterThan(vectors.Count, MostBandVectors);
        var offset = (nint)vectors.FirstRow * sizeof(T);
        var next = new Quartet(columns, 0, offset);
        for (var j = 0; j < columns.Length; j += 4)
        {
            var quartet = next;
            next = new Quartet(columns, j + 4, offset);
            for (var column = 0; column < 4; column++)
            {
                ref readonly var own = ref columns[Math.Min(j + column, columns.Length - 1)];
                for (var vector = 0; vector < vectors.Count; vector++)
                {
                    scaled[(4 * vector) + column] = j + column < columns.Length ? factors[(own.Place * stride) + vector] * own.Scale : 0;
                }
            }

            var done = vectors.Count == 1 ? AddQuartet<T>(quartet, next, scaled, vectors) : AddTile<T>(quartet, next, scaled, vectors);
            AddLastRows<T>(quartet, scaled, vectors, done);
        }
    }

    /// <summary>For one vector, whose factors stay in registers. Returns the rows done.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static nint AddQuartet<T>(in Quartet x, in Quartet next, double* f, in VectorBand vectors)
        where T : unmanaged
    {
        TVector o0 = TVector.Broadcast(x.Shift0), o1 = TVector.Broadcast(x.Shift1), o2 = TVector.Broadcast(x.Shift2), o3 = TVector.Broadcast(x.Shift3);
        TVector f0 = TVector.Broadcast(f[0]), f1 = TVector.Broadcast(f[1]), f2 = TVector.Broadcast(f[2]), f3 = TVector.Broadcast(f[3]);
        T* x0 = (T*)x.Start0, x1 = (T*)x.Start1, x2 = (T*)x.Start2, x3 = (T*)x.Start3;
        var v = vectors.Start;
        nint i = 0;
        for (nint last = vectors.Rows - TVector.Width; i <= last; i += TVector.Width)
        {
            if ((i * sizeof(T) & 63) == 0)
            {
                next.Prefetch(i * sizeof(T));
            }

            var sum = TVector.MultiplyAdd(Shifted(x1 + i, o1), f1, TVector.MultiplyAdd(Shifted(x0 + i, o0), f0, TVector.Load(v + i)));
            TVector.Store(v + i, TVector.MultiplyAdd(Shifted(x3 + i, o3), f3, TVector.MultiplyAdd(Shifted(x2 + i, o2), f2, sum)));
        }

        return i;
    }

    /// <summary>For several vectors, while the columns' entries stay in registers. Returns the rows done.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static nint AddTile<T>(in Quartet x, in Quartet next, double* factors, in VectorBand vectors)
        where T : unmanaged
    {
        TVector o0 = TVector.Broadcast(x.Shift0), o1 = TVector.Broadcast(x.Shift1), o2 = TVector.Broadcast(x.Shift2), o3 = TVector.Broadcast(x.Shift3);
        T* x0 = (T*)x.Start0, x1 = (T*)x.Start1, x2 = (T*)x.Start2, x3 = (T*)x.Start3;
        var end = factors + (4 * vectors.Count);
        nint i = 0, stride = vectors.Stride;
        for (nint last = vectors.Rows - (2 * TVector.Width); i <= last; i += 2 * TVector.Width)
        {
            next.Prefetch(i * sizeof(T));
            TVector l0 = Shifted(x0 + i, o0), h0 = Shifted(x0 + i + TVector.Width, o0);
            TVector l1 = Shifted(x1 + i, o1), h1 = Shifted(x1 + i + TVector.Width, o1);
            TVector l2 = Shifted(x2 + i, o2), h2 = Shifted(x2 + i + TVector.Width, o2);
            TVector l3 = Shifted(x3 + i, o3), h3 = Shifted(x3 + i + TVector.Width, o3);
            var v = vectors.Start + i;
            for (var f = factors; f < end; f += 4, v += stride)
            {
                TVector low = TVector.Load(v), high = TVector.Load(v + TVector.Width);
                Accumulate(f[0], l0, h0, ref low, ref high);
                Accumulate(f[1], l1, h1, ref low, ref high);
                Accumulate(f[2], l2, h2, ref low, ref high);
                Accumulate(f[3], l3, h3, ref low, ref high);
                TVector.Store(v, low);
                TVector.Store(v + TVector.Width, high);
            }
        }

        return i;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddLastRows<T>(in Quartet x, double* factors, in VectorBand vectors, nint first)
        where T : unmanaged
    {
        for (var i = first; i < vectors.Rows; i++)
        {
            double x0 = Widened((T*)x.Start0 + i) - x.Shift0, x1 = Widened((T*)x.Start1 + i) - x.Shift1;
            double x2 = Widened((T*)x.Start2 + i) - x.Shift2, x3 = Widened((T*)x.Start3 + i) - x.Shift3;
            var v = vectors.Start + i;
            for (var f = factors; f < factors + (4 * vectors.Count); f += 4, v += vectors.Stride)
            {
                *v += (x0 * f[0]) + (x1 * f[1]) + (x2 * f[2]) + (x3 * f[3]);
            }
        }
    }
}
