namespace GapSafe.Losses;

/// <summary>Works on some rows, given where they start, and returns their share of a sum.</summary>
internal delegate double RowFormula(int first, ReadOnlySpan<double> one, ReadOnlySpan<double> other, Span<double> results);

/// <summary>Applies a formula to fixed parts of the rows, which stay in the cache, and which threads can share.</summary>
internal static unsafe class RowParts
{
    public const int Length = 2048;

    /// <summary>Fewer parts are not worth handing to other threads.</summary>
    private const int FewestShared = 8;

    /// <summary>The sum of the formula over the parts of the first vector. The other vector and the results may be empty.</summary>
    public static double Sum(Workers workers, ReadOnlySpan<double> one, ReadOnlySpan<double> other, Span<double> results, RowFormula formula)
    {
        var rows = one.Length;
        var sums = new double[(rows + Length - 1) / Length];
        fixed (double* a = one, b = other.IsEmpty ? other : other[..rows], c = results.IsEmpty ? results : results[..rows])
        {
            double* left = a, right = b, target = c;
            (sums.Length >= FewestShared ? workers : Workers.One).Run(sums.Length, (part, _) =>
            {
                var (first, count) = (part * Length, Math.Min(Length, rows - (part * Length)));
                sums[part] = formula(first, Part(left, first, count), Part(right, first, count), Part(target, first, count));
            });
        }

        return Spans.Sum(sums);
    }

    private static Span<double> Part(double* start, int first, int count) => start == null ? default : new(start + first, count);
}
