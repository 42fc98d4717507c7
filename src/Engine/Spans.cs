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
    public static double LargestCounted(ReadOnlySpan<double> values, ReadOnlySpan<double> weights) => LargestCounted(values, weights, 0, values);

    /// <summary>The same of values + factor × others.</summary>
    public static double LargestCounted(ReadOnlySpan<double> values, ReadOnlySpan<double> weights, double factor, ReadOnlySpan<double> others)
    {
        weights = weights[..values.Length];
        others = others[..values.Length];
        var largest = Vector128.Create(double.NegativeInfinity);
        for (var k = 1; k < values.Length; k += 2)
        {
            var pair = Vector128.LoadUnsafe(in values[k - 1]) + (factor * Vector128.LoadUnsafe(in others[k - 1]));
            var counts = Vector128.GreaterThan(Vector128.LoadUnsafe(in weights[k - 1]), Vector128<double>.Zero);
            if (Vector128.GreaterThanAny(Vector128.ConditionalSelect(counts, pair, largest), largest))
            {
                largest = Vector128.Max(largest, Vector128.ConditionalSelect(counts, pair, largest));
            }
        }

        var last = values.Length % 2 == 1 && weights[^1] > 0 ? values[^1] + (factor * others[^1]) : double.NegativeInfinity;
        return Math.Max(Math.Max(largest[0], largest[1]), last);
    }

    /// <summary>So many consecutive vectors, entry after entry.</summary>
    public static double[] Transposed(ReadOnlySpan<double> vectors, int count)
    {
        var (entries, length) = (new double[vectors.Length], vectors.Length / count);
        for (int entry = 0, place = 0; entry < length; entry++)
        {
            for (var k = entry; k < vectors.Length; k += length)
            {
                entries[place++] = vectors[k];
            }
        }

        return entries;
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
