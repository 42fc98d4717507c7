using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Columnar;

/// <summary>Decoded values of a typed column.</summary>
/// <param name="Numbers">NaN for a null. Absent for strings, dates and truth values.</param>
/// <param name="Texts">Empty for a null. Numbers have them only if they were to be spelled.</param>
internal sealed record ColumnValues(double[]? Numbers, string[]? Texts)
{
    /// <summary>The index that <see cref="Pick"/> takes for a null.</summary>
    public const int Null = -1;

    private const int LargestScale = 128;

    public int Count => Numbers?.Length ?? Texts!.Length;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static ColumnValues Of<T>(ReadOnlySpan<T> values, bool spelled)
        where T : INumber<T>
    {
        var numbers = new double[values.Length];
        for (var k = 0; k < numbers.Length; k++)
        {
            // A NaN's own bits could pass for a word.
            numbers[k] = T.IsNaN(values[k]) ? double.NaN : double.CreateTruncating(values[k]);
        }

        var texts = spelled ? new string[values.Length] : null;
        for (var k = 0; k < texts?.Length; k++)
        {
            // A double rounds the largest integers.
            texts[k] = values[k] is long or ulong ? values[k].ToString(null, CultureInfo.InvariantCulture) : Spell(numbers[k]);
        }

        return new(numbers, texts);
    }

    public static ColumnValues OfTexts(int count, Func<int, string> text) => new(null, [.. Enumerable.Range(0, count).Select(text)]);

    public static ColumnValues OfDecimals(int count, Func<int, BigInteger> unscaled, int scale)
    {
        if (scale is < -LargestScale or > LargestScale)
        {
            throw new InvalidDataException($"its scale is {scale}");
        }

        // Only the digits lead to the nearest double: a division could miss it.
        var texts = OfTexts(count, index => Decimal(unscaled(index), scale)).Texts!;
        return new(Array.ConvertAll(texts, text => double.Parse(text, CultureInfo.InvariantCulture)), texts);
    }

    public static ColumnValues Join(List<ColumnValues> parts) => parts is [var only]
        ? only
        : new(Concatenate(parts.ConvertAll(part => part.Numbers)), Concatenate(parts.ConvertAll(part => part.Texts)));

    public static string Truth(bool value) => value ? "true" : "false";

    /// <summary>A number as a label. Whole numbers keep all their digits.</summary>
    public static string Spell(double number) =>
        double.IsNaN(number) ? ""
        : double.IsInteger(number) && Math.Abs(number) is >= 1e15 and < 1e21 ? number.ToString("F0", CultureInfo.InvariantCulture)
        : CellText.Spell(number);

    public static string Date(DateTime time) =>
        time.ToString(time == time.Date ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture);

    /// <summary>A time that is counted from 1970.</summary>
    public static string Date(long count, long nanosecondsEach)
    {
        var ticks = DateTime.UnixEpoch.Ticks + ((Int128)count * nanosecondsEach / TimeSpan.NanosecondsPerTick);
        return ticks >= 0 && ticks <= DateTime.MaxValue.Ticks
            ? Date(new DateTime((long)ticks))
            : throw new InvalidDataException("a date lies outside the years 1 to 9999");
    }

    /// <summary>Looks values up, as in a dictionary.</summary>
    public ColumnValues Pick(int[] indices) =>
        indices.AsSpan().ContainsAnyExceptInRange(Null, Count - 1)
            ? throw new InvalidDataException($"an index lies outside its dictionary of {Count:N0} values")
            : new(Picked(Numbers, indices, double.NaN), Picked(Texts, indices, ""));

    /// <summary>The same values, but for the rows that are null.</summary>
    public ColumnValues Masked(Func<int, bool> isNull) => Pick([.. Enumerable.Range(0, Count).Select(row => isNull(row) ? Null : row)]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static T[]? Picked<T>(T[]? values, int[] indices, T absent)
    {
        var picked = values is null ? null : new T[indices.Length];
        for (var k = 0; k < picked?.Length; k++)
        {
            picked[k] = indices[k] == Null ? absent : values![indices[k]];
        }

        return picked;
    }

    private static T[]? Concatenate<T>(List<T[]?> parts)
    {
        if (parts.Contains(null))
        {
            return null;
        }

        var (whole, filled) = (new T[parts.Sum(part => part!.Length)], 0);
        foreach (var part in parts)
        {
            part!.CopyTo(whole, filled);
            filled += part.Length;
        }

        return whole;
    }

    private static string Decimal(BigInteger unscaled, int scale)
    {
        var digits = BigInteger.Abs(unscaled).ToString(CultureInfo.InvariantCulture);
        var size = scale > 0 ? digits.PadLeft(scale + 1, '0') : digits.PadRight(digits.Length - scale, '0');
        return $"{(unscaled.Sign < 0 ? "-" : "")}{(scale > 0 ? size.Insert(size.Length - scale, ".") : size)}";
    }
}
