using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Kernels on whole vectors, and on one dense column. Each is written once for every type of element.</summary>
internal sealed unsafe partial class VectorKernels<TVector> : VectorKernels
    where TVector : struct, ISimd<TVector>
{
    /// <summary>A long sum is taken in parts of this length. Equal terms would otherwise round the same way a million times.</summary>
    private const int SummedTogether = 2048;

    public override int Width => TVector.Width;

    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> v, double shift = 0)
    {
        fixed (double* a = x)
        {
            return Dot(a, x.Length, v, shift);
        }
    }

    public override double Dot(in RawColumn x, ReadOnlySpan<double> v) => x.Scale * x.Element switch
    {
        Element.Double => Dot((double*)x.Values, x.Count, v, x.Shift),
        Element.Single => Dot((float*)x.Values, x.Count, v, x.Shift),
        _ => Dot((short*)x.Values, x.Count, v, x.Shift),
    };

    public override void AddScaled(Span<double> v, double factor, ReadOnlySpan<double> x, double shift = 0)
    {
        fixed (double* a = x)
        {
            AddScaled(v, factor, a, x.Length, shift);
        }
    }

    public override void AddScaled(Span<double> v, double factor, in RawColumn x)
    {
        switch (x.Element)
        {
            case Element.Double:
                AddScaled(v, factor * x.Scale, (double*)x.Values, x.Count, x.Shift);
                break;
            case Element.Single:
                AddScaled(v, factor * x.Scale, (float*)x.Values, x.Count, x.Shift);
                break;
            default:
                AddScaled(v, factor * x.Scale, (short*)x.Values, x.Count, x.Shift);
                break;
        }
    }

    public override void AddWeighted(Span<double> v, double factor, ReadOnlySpan<double> w, ReadOnlySpan<double> x, double shift = 0)
    {
        fixed (double* a = x)
        {
            AddWeighted(v, factor, w, a, x.Length, shift);
        }
    }

    public override void AddWeighted(Span<double> v, double factor, ReadOnlySpan<double> w, in RawColumn x)
    {
        switch (x.Element)
        {
            case Element.Double:
                AddWeighted(v, factor * x.Scale, w, (double*)x.Values, x.Count, x.Shift);
                break;
            case Element.Single:
                AddWeighted(v, factor * x.Scale, w, (float*)x.Values, x.Count, x.Shift);
                break;
            default:
                AddWeighted(v, factor * x.Scale, w, (short*)x.Values, x.Count, x.Shift);
                break;
        }
    }

    public override (double Sum, double Squares) Moments(ReadOnlySpan<double> x, ReadOnlySpan<double> w, double shift = 0)
    {
        fixed (double* a = x)
        {
            return Moments(a, x.Length, w, shift);
        }
    }

    public override (double Sum, double Squares) Moments(in RawColumn x, ReadOnlySpan<double> w)
    {
        var (sum, squares) = x.Element switch
        {
            Element.Double => Moments((double*)x.Values, x.Count, w, x.Shift),
            Element.Single => Moments((float*)x.Values, x.Count, w, x.Shift),
            _ => Moments((short*)x.Values, x.Count, w, x.Shift),
        };
        return (sum * x.Scale, squares * x.Scale * x.Scale);
    }

    public override void Multiply(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> product, double shift = 0)
    {
        fixed (double* a = x, b = y[..x.Length], target = product[..x.Length])
        {
            var origin = TVector.Broadcast(shift);
            nint i = 0;
            for (; i + TVector.Width <= x.Length; i += TVector.Width)
            {
                TVector.Store(target + i, TVector.Multiply(Shifted(a + i, origin), TVector.Load(b + i)));
            }

            for (; i < x.Length; i++)
            {
                target[i] = (a[i] - shift) * b[i];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Dot<T>(T* x, int length, ReadOnlySpan<double> v, double shift)
        where T : unmanaged
    {
        var sum = 0.0;
        for (var first = 0; first < length; first += SummedTogether)
        {
            sum += DotPart(x + first, Math.Min(SummedTogether, length - first), v[first..], shift);
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (double Sum, double Squares) Moments<T>(T* x, int length, ReadOnlySpan<double> w, double shift)
        where T : unmanaged
    {
        double sum = 0, squares = 0;
        for (var first = 0; first < length; first += SummedTogether)
        {
            var part = MomentsPart(x + first, Math.Min(SummedTogether, length - first), w[first..], shift);
            sum += part.Sum;
            squares += part.Squares;
        }

        return (sum, squares);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static double DotPart<T>(T* x, int length, ReadOnlySpan<double> v, double shift)
        where T : unmanaged
    {
        fixed (double* b = v[..length])
        {
            TVector origin = TVector.Broadcast(shift), even = default, odd = default;
            nint i = 0;
            for (; i + (2 * TVector.Width) <= length; i += 2 * TVector.Width)
            {
                even = TVector.MultiplyAdd(Shifted(x + i, origin), TVector.Load(b + i), even);
                odd = TVector.MultiplyAdd(Shifted(x + i + TVector.Width, origin), TVector.Load(b + i + TVector.Width), odd);
            }

            if (i + TVector.Width <= length)
            {
                even = TVector.MultiplyAdd(Shifted(x + i, origin), TVector.Load(b + i), even);
                i += TVector.Width;
            }

            var tail = 0.0;
            for (; i < length; i++)
            {
                tail += (Widened(x + i) - shift) * b[i];
            }

            return TVector.Sum(TVector.Add(even, odd)) + tail;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void AddScaled<T>(Span<double> v, double factor, T* x, int length, double shift)
        where T : unmanaged
    {
        fixed (double* target = v[..length])
        {
            TVector origin = TVector.Broadcast(shift), scale = TVector.Broadcast(factor);
            nint i = 0;
            for (; i + TVector.Width <= length; i += TVector.Width)
            {
                TVector.Store(target + i, TVector.MultiplyAdd(Shifted(x + i, origin), scale, TVector.Load(target + i)));
            }

            for (; i < length; i++)
            {
                target[i] += (Widened(x + i) - shift) * factor;
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void AddWeighted<T>(Span<double> v, double factor, ReadOnlySpan<double> w, T* x, int length, double shift)
        where T : unmanaged
    {
        fixed (double* weight = w[..length], target = v[..length])
        {
            TVector origin = TVector.Broadcast(shift), scale = TVector.Broadcast(factor);
            nint i = 0;
            for (; i + TVector.Width <= length; i += TVector.Width)
            {
                var weighted = TVector.Multiply(Shifted(x + i, origin), TVector.Load(weight + i));
                TVector.Store(target + i, TVector.MultiplyAdd(weighted, scale, TVector.Load(target + i)));
            }

            for (; i < length; i++)
            {
                target[i] += (Widened(x + i) - shift) * weight[i] * factor;
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static (double Sum, double Squares) MomentsPart<T>(T* x, int length, ReadOnlySpan<double> w, double shift)
        where T : unmanaged
    {
        fixed (double* weight = w[..length])
        {
            TVector origin = TVector.Broadcast(shift), sums = default, squares = default;
            nint i = 0;
            for (; i + TVector.Width <= length; i += TVector.Width)
            {
                var value = Shifted(x + i, origin);
                var weighted = TVector.Multiply(value, TVector.Load(weight + i));
                sums = TVector.Add(sums, weighted);
                squares = TVector.MultiplyAdd(weighted, value, squares);
            }

            double sum = TVector.Sum(sums), square = TVector.Sum(squares);
            for (; i < length; i++)
            {
                var value = Widened(x + i) - shift;
                sum += value * weight[i];
                square += value * weight[i] * value;
            }

            return (sum, square);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Widened<T>(T* source)
        where T : unmanaged =>
        sizeof(T) == sizeof(double) ? *(double*)source : sizeof(T) == sizeof(float) ? *(float*)source : *(short*)source;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Shifted<T>(T* source, TVector origin)
        where T : unmanaged
    {
        if (sizeof(T) == sizeof(double))
        {
            return TVector.Subtract(TVector.Load((double*)source), origin);
        }

        return TVector.Subtract(sizeof(T) == sizeof(float) ? TVector.Widen((float*)source) : TVector.Widen((short*)source), origin);
    }
}
