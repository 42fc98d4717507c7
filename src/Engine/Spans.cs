using System.Runtime.Intrinsics;

namespace GapSafe;

/// <summary>Loops that the framework also has. Its generic ones are compiled when first used, which adds a fifth to a small fit.</summary>
internal static class Spans
{
    /// <summary>Takes −0 for zero.</summary>
    public static int IndexOfNonZero(this Span<double> values)
    {
        var k = 0;
        while (k + 4 <= values.Length && (Vector128.LoadUnsafe(ref values[k]) | Vector128.LoadUnsafe(ref values[k], 2)).AsInt64() == Vector128<long>.Zero)
        {
            k += 4;
        }

        for (; k < values.Length; k++)
        {
            if (values[k] != 0)
            {
                return k;
            }
        }

        return -1;
    }

    public static double Sum(ReadOnlySpan<double> values)
    {
        var sums = Vector128<double>.Zero;
        for (var k = 1; k < values.Length; k += 2)
        {
            sums += Vector128.LoadUnsafe(in values[k - 1]);
        }

        return Vector128.Sum(sums) + (values.Length % 2 == 1 ? values[^1] : 0);
    }

    /// <summary>For vectors too short to be worth a call to a kernel.</summary>
    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        right = right[..left.Length];
        var sums = Vector128<double>.Zero;
        for (var k = 1; k < left.Length; k += 2)
        {
            sums += Vector128.LoadUnsafe(in left[k - 1]) * Vector128.LoadUnsafe(in right[k - 1]);
        }

        return Vector128.Sum(sums) + (left.Length % 2 == 1 ? left[^1] * right[^1] : 0);
    }

    /// <summary>The largest of the values whose weight is positive.</summary>
    public static double LargestCounted(ReadOnlySpan<double> values, ReadOnlySpan<double> weights)
    {
        var largest = double.NegativeInfinity;
        for (var k = 0; k < values.Length; k++)
        {
            if (values[k] > largest && weights[k] > 0)
            {
                largest = values[k];
            }
        }

        return largest;
    }

    public static void SetAll(this Span<double> values, double value)
    {
        foreach (ref var place in values)
        {
            place = value;
        }
    }

    public static double[] Map(this double[] values, Func<double, double> change)
    {
        var results = new double[values.Length];
        for (var k = 0; k < results.Length; k++)
        {
            results[k] = change(values[k]);
        }

        return results;
    }
}
