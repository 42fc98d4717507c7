using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Kernels on panels: matrices two vectors high, stored column after column.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    public override void SubtractPanelProduct(Span<double> block, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        var height = 2 * TVector.Width;
        fixed (double* target = block[..(height * height)], a = left, b = right[..left.Length])
        {
            for (var column = 0; column < height; column += TVector.Width == 8 ? 8 : 4)
            {
                TVector l0 = default, l1 = default, l2 = default, l3 = default, l4 = default, l5 = default, l6 = default, l7 = default;
                TVector h0 = default, h1 = default, h2 = default, h3 = default, h4 = default, h5 = default, h6 = default, h7 = default;
                var factors = b + column;
                for (nint k = 0; k < left.Length; k += height)
                {
                    TVector low = TVector.Load(a + k), high = TVector.Load(a + k + TVector.Width);
                    Accumulate(factors[k], low, high, ref l0, ref h0);
                    Accumulate(factors[k + 1], low, high, ref l1, ref h1);
                    Accumulate(factors[k + 2], low, high, ref l2, ref h2);
                    Accumulate(factors[k + 3], low, high, ref l3, ref h3);
                    if (TVector.Width == 8)
                    {
                        Accumulate(factors[k + 4], low, high, ref l4, ref h4);
                        Accumulate(factors[k + 5], low, high, ref l5, ref h5);
                        Accumulate(factors[k + 6], low, high, ref l6, ref h6);
                        Accumulate(factors[k + 7], low, high, ref l7, ref h7);
                    }
                }

                var first = target + (column * height);
                SubtractFrom(first, l0, h0);
                SubtractFrom(first + height, l1, h1);
                SubtractFrom(first + (2 * height), l2, h2);
                SubtractFrom(first + (3 * height), l3, h3);
                if (TVector.Width == 8)
                {
                    SubtractFrom(first + (4 * height), l4, h4);
                    SubtractFrom(first + (5 * height), l5, h5);
                    SubtractFrom(first + (6 * height), l6, h6);
                    SubtractFrom(first + (7 * height), l7, h7);
                }
            }
        }
    }

    public override void SolveBlock(Span<double> block, ReadOnlySpan<double> triangle)
    {
        var height = 2 * TVector.Width;
        fixed (double* target = block[..(height * height)], factor = triangle[..(height * height)])
        {
            for (var column = 0; column < height; column++)
            {
                TVector low = default, high = default;
                for (var k = 0; k < column * height; k += height)
                {
                    Accumulate(factor[k + column], TVector.Load(target + k), TVector.Load(target + k + TVector.Width), ref low, ref high);
                }

                var own = target + (column * height);
                var reciprocal = TVector.Broadcast(factor[(column * height) + column]);
                TVector.Store(own, TVector.Multiply(Shifted(own, low), reciprocal));
                TVector.Store(own + TVector.Width, TVector.Multiply(Shifted(own + TVector.Width, high), reciprocal));
            }
        }
    }

    public override void SubtractPanelTimes(Span<double> head, ReadOnlySpan<double> panel, ReadOnlySpan<double> x)
    {
        var height = 2 * TVector.Width;
        fixed (double* target = head[..height], a = panel[..(x.Length * height)], factors = x)
        {
            TVector low = default, high = default, oddLow = default, oddHigh = default;
            var column = a;
            for (nint k = 0; k < x.Length; k += 2, column += 2 * height)
            {
                Accumulate(factors[k], TVector.Load(column), TVector.Load(column + TVector.Width), ref low, ref high);
                if (k + 1 < x.Length)
                {
                    Accumulate(factors[k + 1], TVector.Load(column + height), TVector.Load(column + height + TVector.Width), ref oddLow, ref oddHigh);
                }
            }

            SubtractFrom(target, TVector.Add(low, oddLow), TVector.Add(high, oddHigh));
        }
    }

    public override void SubtractPanelTransposedTimes(Span<double> x, ReadOnlySpan<double> panel, ReadOnlySpan<double> head)
    {
        var height = 2 * TVector.Width;
        fixed (double* target = x, a = panel[..(x.Length * height)], factors = head[..height])
        {
            TVector low = TVector.Load(factors), high = TVector.Load(factors + TVector.Width);
            for (nint k = 0; k < x.Length; k++)
            {
                var column = a + (k * height);
                target[k] -= TVector.Sum(TVector.MultiplyAdd(TVector.Load(column), low, TVector.Multiply(TVector.Load(column + TVector.Width), high)));
            }
        }
    }

    public override void RotatePanel(Span<double> panel, Span<double> extra, ReadOnlySpan<double> rotations)
    {
        var height = 2 * TVector.Width;
        fixed (double* first = panel, spare = extra, turns = rotations[..(2 * (panel.Length / height) * (extra.Length / height))])
        {
            var turn = turns;
            for (var column = first; column < first + panel.Length; column += height)
            {
                TVector low = TVector.Load(column), high = TVector.Load(column + TVector.Width);
                for (var other = spare; other < spare + extra.Length; other += height, turn += 2)
                {
                    TVector cosine = TVector.Broadcast(turn[0]), sine = TVector.Broadcast(turn[1]);
                    Rotate(ref low, other, cosine, sine);
                    Rotate(ref high, other + TVector.Width, cosine, sine);
                }

                TVector.Store(column, low);
                TVector.Store(column + TVector.Width, high);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Rotate(ref TVector own, double* other, TVector cosine, TVector sine)
    {
        var value = TVector.Load(other);
        TVector.Store(other, TVector.Subtract(TVector.Multiply(value, cosine), TVector.Multiply(own, sine)));
        own = TVector.MultiplyAdd(own, cosine, TVector.Multiply(value, sine));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(double factor, TVector low, TVector high, ref TVector lowSum, ref TVector highSum)
    {
        var spread = TVector.Broadcast(factor);
        lowSum = TVector.MultiplyAdd(low, spread, lowSum);
        highSum = TVector.MultiplyAdd(high, spread, highSum);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractFrom(double* column, TVector low, TVector high)
    {
        TVector.Store(column, Shifted(column, low));
        TVector.Store(column + TVector.Width, Shifted(column + TVector.Width, high));
    }
}
