using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace GapSafe.Formats.Text;

/// <summary>What the text of a cell means.</summary>
internal static partial class CellText
{
    public static readonly NumberFormatInfo DecimalComma = new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };

    private static readonly string[] MissingWords = ["NaN", "-NaN", "N/A", "#N/A", "<NA>", "null"];

    /// <summary>Text that is not valid UTF-8 was most likely saved by Windows in Western Europe or the Americas.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes) =>
        Tidy((Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!).GetString(bytes));

    public static string Tidy(string text) => (text.AsSpan().ContainsAnyInRange('\u0300', '\u036F') ? Accents.Compose(text) : text).Trim();

    public static bool IsMissing(string text) => text is "" or "NA" or "?" or @"\N" || MissingWords.Contains(text, StringComparer.OrdinalIgnoreCase);

    /// <summary>The number that the text spells, NaN for a missing value, or null for other text.</summary>
    public static double? Number(string text, bool decimalComma = false)
    {
        if (IsMissing(text))
        {
            return double.NaN;
        }

        text = text.Replace('\u2212', '-');
        if (double.TryParse(text, NumberStyles.Float, decimalComma ? DecimalComma : NumberFormatInfo.InvariantInfo, out var value))
        {
            return value;
        }

        if (FortranPattern().IsMatch(text))
        {
            return Number(text.Replace('D', 'E').Replace('d', 'E'), decimalComma);
        }

        var unsigned = text.AsSpan(text[0] is '-' or '+' ? 1 : 0);
        return unsigned.Equals("inf", StringComparison.OrdinalIgnoreCase) || unsigned is "∞" ? (text[0] == '-' ? double.NegativeInfinity : double.PositiveInfinity) : null;
    }

    /// <summary>Whether the text spells a number with either decimal mark.</summary>
    public static bool IsNumber(string text) => (Number(text) ?? Number(text, decimalComma: true)) is { } value && !double.IsNaN(value);

    /// <summary>Whether a number's comma could just as well separate thousands.</summary>
    public static bool MayBeThousands(string text) => ThousandsPattern().IsMatch(text);

    public static InputException AmbiguousComma(string place, string text) =>
        new($"{place}: the comma in {InputFile.Quote(text)} may mark decimals or thousands.", "Save the numbers with a decimal point and no thousands separator.");

    /// <summary>Whether the text is a number with separators, a currency sign or a per cent sign.</summary>
    public static bool IsDecoratedNumber(string text) => DecoratedPattern().IsMatch(text);

    public static bool IsWord(string text) => !IsMissing(text) && !IsNumber(text);

    public static double? Truth(string text) =>
        text.Equals("true", StringComparison.OrdinalIgnoreCase) ? 1 : text.Equals("false", StringComparison.OrdinalIgnoreCase) ? 0 : null;

    public static string Spell(double number) => (number + 0.0).ToString(CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2},[0-9]{3}$")]
    private static partial Regex ThousandsPattern();

    // The point and the signed exponent tell it from a well of a plate, such as 1D2.
    [GeneratedRegex(@"^[-+]?[0-9]*[.,][0-9]*[dD][-+][0-9]+$")]
    private static partial Regex FortranPattern();

    [GeneratedRegex(@"^[-+(]?\p{Sc}?\s?[-+]?[0-9][0-9.,'’\s]*(?:[eE][-+]?[0-9]+)?[%\p{Sc}]?[-)]?$")]
    private static partial Regex DecoratedPattern();
}
