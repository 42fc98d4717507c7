using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Kernels on whole vectors.</summary>
internal sealed unsafe partial class VectorKernels<TSimd, TVector> : VectorKernels
    where TSimd : struct, ISimd<TVector>
    where TVector : struct
{
    public override int Width => TSimd.Width;

    [MethodImpl(Hot)]
    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> v, double shift = 0)
    {
        fixed (double* a = x, b = v[..x.Length])
        {
            TVector origin = TSimd.Broadcast(shift), even = default, odd = default;
            nint i = 0;
            for (; i + (2 * TSimd.Width) <= x.Length; i += 2 * TSimd.Width)
            {
                even = TSimd.MultiplyAdd(Shifted(a + i, origin), TSimd.Load(b + i), even);
                odd = TSimd.MultiplyAdd(Shifted(a + i + TSimd.Width, origin), TSimd.Load(b + i + TSimd.Width), odd);
            }

            if (i + TSimd.Width <= x.Length)
            {
                even = TSimd.MultiplyAdd(Shifted(a + i, origin), TSimd.Load(b + i), even);
                i += TSimd.Width;
            }

            var tail = 0.0;
            for (; i < x.Length; i++)
            {
                tail += (a[i] - shift) * b[i];
            }

            return TSimd.Sum(TSimd.Add(even, odd)) + tail;
        }
    }

    [MethodImpl(Hot)]
    public override void AddScaled(Span<double> v, double factor, ReadOnlySpan<double> x, double shift = 0)
    {
        fixed (double* a = x, target = v[..x.Length])
        {
            TVector origin = TSimd.Broadcast(shift), scale = TSimd.Broadcast(factor);
            nint i = 0;
            for (; i + TSimd.Width <= x.Length; i += TSimd.Width)
            {
                TSimd.Store(target + i, TSimd.MultiplyAdd(Shifted(a + i, origin), scale, TSimd.Load(target + i)));
            }

            for (; i < x.Length; i++)
            {
                target[i] += (a[i] - shift) * factor;
            }
        }
    }

    [MethodImpl(Hot)]
    public override void AddWeighted(Span<double> v, double factor, ReadOnlySpan<double> w, ReadOnlySpan<double> x, double shift = 0)
    {
        fixed (double* a = x, weight = w[..x.Length], target = v[..x.Length])
        {
            TVector origin = TSimd.Broadcast(shift), scale = TSimd.Broadcast(factor);
            nint i = 0;
            for (; i + TSimd.Width <= x.Length; i += TSimd.Width)
            {
                TSimd.Store(target + i, TSimd.MultiplyAdd(TSimd.Multiply(Shifted(a + i, origin), TSimd.Load(weight + i)), scale, TSimd.Load(target + i)));
            }

            for (; i < x.Length; i++)
            {
                target[i] += (a[i] - shift) * weight[i] * factor;
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Multiply(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> product)
    {
        fixed (double* a = x, b = y[..x.Length], target = product[..x.Length])
        {
            nint i = 0;
            for (; i + TSimd.Width <= x.Length; i += TSimd.Width)
            {
                TSimd.Store(target + i, TSimd.Multiply(TSimd.Load(a + i), TSimd.Load(b + i)));
            }

            for (; i < x.Length; i++)
            {
                target[i] = a[i] * b[i];
            }
        }
    }

    [MethodImpl(Hot)]
    public override (double Sum, double Squares) Moments(ReadOnlySpan<double> x, ReadOnlySpan<double> w, double shift = 0)
    {
        fixed (double* a = x, weight = w[..x.Length])
        {
            TVector origin = TSimd.Broadcast(shift), sums = default, squares = default;
            nint i = 0;
            for (; i + TSimd.Width <= x.Length; i += TSimd.Width)
            {
                var value = Shifted(a + i, origin);
                var weighted = TSimd.Multiply(value, TSimd.Load(weight + i));
                sums = TSimd.Add(sums, weighted);
                squares = TSimd.MultiplyAdd(weighted, value, squares);
            }

            double sum = TSimd.Sum(sums), square = TSimd.Sum(squares);
            for (; i < x.Length; i++)
            {
                var weighted = (a[i] - shift) * weight[i];
                sum += weighted;
                square += weighted * (a[i] - shift);
            }

            return (sum, square);
        }
    }

    [MethodImpl(Hot)]
    public override void Exp(Span<double> values)
    {
        fixed (double* a = values)
        {
            nint i = 0;
            for (; i + TSimd.Width <= values.Length; i += TSimd.Width)
            {
                TSimd.Store(a + i, TSimd.Exp(TSimd.Load(a + i)));
            }

            for (; i < values.Length; i++)
            {
                a[i] = Math.Exp(a[i]);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Log(Span<double> values)
    {
        fixed (double* a = values)
        {
            nint i = 0;
            for (; i + TSimd.Width <= values.Length; i += TSimd.Width)
            {
                TSimd.Store(a + i, TSimd.Log(TSimd.Load(a + i)));
            }

            for (; i < values.Length; i++)
            {
                a[i] = Math.Log(a[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Shifted(double* source, TVector origin) => TSimd.Subtract(TSimd.Load(source), origin);
}
