using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Kernels on whole vectors.</summary>
internal sealed unsafe partial class VectorKernels<TVector> : VectorKernels
    where TVector : struct, ISimd<TVector>
{
    public override int Width => TVector.Width;

    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> v, double shift = 0)
    {
        fixed (double* a = x, b = v[..x.Length])
        {
            TVector origin = TVector.Broadcast(shift), even = default, odd = default;
            nint i = 0;
            for (; i + (2 * TVector.Width) <= x.Length; i += 2 * TVector.Width)
            {
                even = TVector.MultiplyAdd(Shifted(a + i, origin), TVector.Load(b + i), even);
                odd = TVector.MultiplyAdd(Shifted(a + i + TVector.Width, origin), TVector.Load(b + i + TVector.Width), odd);
            }

            if (i + TVector.Width <= x.Length)
            {
                even = TVector.MultiplyAdd(Shifted(a + i, origin), TVector.Load(b + i), even);
                i += TVector.Width;
            }

            var tail = 0.0;
            for (; i < x.Length; i++)
            {
                tail += (a[i] - shift) * b[i];
            }

            return TVector.Sum(TVector.Add(even, odd)) + tail;
        }
    }

    public override void AddScaled(Span<double> v, double factor, ReadOnlySpan<double> x, double shift = 0)
    {
        fixed (double* a = x, target = v[..x.Length])
        {
            TVector origin = TVector.Broadcast(shift), scale = TVector.Broadcast(factor);
            nint i = 0;
            for (; i + TVector.Width <= x.Length; i += TVector.Width)
            {
                TVector.Store(target + i, TVector.MultiplyAdd(Shifted(a + i, origin), scale, TVector.Load(target + i)));
            }

            for (; i < x.Length; i++)
            {
                target[i] += (a[i] - shift) * factor;
            }
        }
    }

    public override void AddWeighted(Span<double> v, double factor, ReadOnlySpan<double> w, ReadOnlySpan<double> x, double shift = 0)
    {
        fixed (double* a = x, weight = w[..x.Length], target = v[..x.Length])
        {
            TVector origin = TVector.Broadcast(shift), scale = TVector.Broadcast(factor);
            nint i = 0;
            for (; i + TVector.Width <= x.Length; i += TVector.Width)
            {
                TVector.Store(target + i, TVector.MultiplyAdd(TVector.Multiply(Shifted(a + i, origin), TVector.Load(weight + i)), scale, TVector.Load(target + i)));
            }

            for (; i < x.Length; i++)
            {
                target[i] += (a[i] - shift) * weight[i] * factor;
            }
        }
    }

    public override void Multiply(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> product)
    {
        fixed (double* a = x, b = y[..x.Length], target = product[..x.Length])
        {
            nint i = 0;
            for (; i + TVector.Width <= x.Length; i += TVector.Width)
            {
                TVector.Store(target + i, TVector.Multiply(TVector.Load(a + i), TVector.Load(b + i)));
            }

            for (; i < x.Length; i++)
            {
                target[i] = a[i] * b[i];
            }
        }
    }

    public override (double Sum, double Squares) Moments(ReadOnlySpan<double> x, ReadOnlySpan<double> w, double shift = 0)
    {
        fixed (double* a = x, weight = w[..x.Length])
        {
            TVector origin = TVector.Broadcast(shift), sums = default, squares = default;
            nint i = 0;
            for (; i + TVector.Width <= x.Length; i += TVector.Width)
            {
                var value = Shifted(a + i, origin);
                var weighted = TVector.Multiply(value, TVector.Load(weight + i));
                sums = TVector.Add(sums, weighted);
                squares = TVector.MultiplyAdd(weighted, value, squares);
            }

            double sum = TVector.Sum(sums), square = TVector.Sum(squares);
            for (; i < x.Length; i++)
            {
                var weighted = (a[i] - shift) * weight[i];
                sum += weighted;
                square += weighted * (a[i] - shift);
            }

            return (sum, square);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Shifted(double* source, TVector origin) => TVector.Subtract(TVector.Load(source), origin);
}
