using System.Globalization;
using System.Text.RegularExpressions;
using GapSafe.Formats.Gridded;

namespace GapSafe.Formats.Time;

/// <summary>The orders in which three numbers can spell a day.</summary>
internal enum FieldOrder
{
    DayFirst,
    MonthFirst,
    YearFirst,
}

/// <summary>What the text of a day, a month or a quarter may mean. Only its whole column can choose among the orders.</summary>
/// <param name="Precision">Daily, or monthly for a month or a quarter.</param>
/// <param name="Meanings">One for each <see cref="FieldOrder"/>; null where that gives no date.</param>
internal sealed partial record DayText(Cadence Precision, Moment?[] Meanings)
{
    private const int LongestText = 48;

    public bool LacksCentury { get; private init; }

    public bool IsQuarter { get; private init; }

    /// <summary>Whether points part its numbers, as they do where the day comes first.</summary>
    public bool IsDotted { get; private init; }

    /// <summary>Whether identifiers are often spelt alike, as 2019-7 and 10-11-12 are.</summary>
    public bool MayBeIdentifier { get; private init; }

    public bool IsDate => Array.Exists(Meanings, meaning => meaning is not null);

    /// <summary>Null for text that has no date's shape.</summary>
    public static DayText? Parse(string text)
    {
        if (text.Length > LongestText || Fields().Match(text) is not { Success: true } match)
        {
            return null;
        }

        string[] fields = [.. match.Groups["field"].Captures.Select(capture => capture.Value)];
        int[] values = [.. fields.Select(field => MonthNames.Month(field) ?? (char.IsAsciiDigit(field[0]) ? Number(field) : 0))];
        var isParted = text.Length > fields.Sum(field => field.Length);
        return string.Concat(fields.Select(Kind)) switch
        {
            "Ynn" => Day(new Moment(values[0], values[1], values[2], 0), anyCalendar: true),
            "YNn" => Day(new Moment(values[0], values[1], values[2], 0)),
            "nNY" => Day(new Moment(values[2], values[1], values[0], 0)),
            "NnY" => Day(new Moment(values[2], values[0], values[1], 0)),
            "Nnn" => Day(new Moment(values[2], values[0], values[1], 0)) with { LacksCentury = true },
            "nNn" when fields[2].Length == 2 =>
                InAnyOrder(values, monthFirst: false, yearFirst: text.Contains('-')) with { LacksCentury = true },
            "nnY" => InAnyOrder(values, monthFirst: true, yearFirst: false) with { IsDotted = text.Contains('.') },
            "nnn" when fields[2].Length == 2 => InAnyOrder(values, monthFirst: true, yearFirst: fields[0].Length == 2) with
            {
                LacksCentury = true,
                IsDotted = text.Contains('.'),
                MayBeIdentifier = !text.Contains('/') && text.Length < "01.02.03".Length || text.Contains('-'),
            },
            "Yn" when !text.Contains('.') && !text.Contains(',') => NumberedMonth(values[0], values[1], fields[1]),
            "nY" when fields[0].Length == 2 || !text.Contains('.') => NumberedMonth(values[1], values[0], fields[0]),
            "YN" => Month(values[0], values[1]),
            "NY" => Month(values[1], values[0]),
            "Nn" when isParted && fields[1].Length == 2 => Month(values[1], values[0]) with { LacksCentury = true },
            "YMn" => Month(values[0], values[2]),
            "YQn" => Quarter(values[0], values[2]),
            "QnY" => Quarter(values[2], values[1]),
            "nQY" => Quarter(values[2], values[0]),
            "Qnn" when fields[2].Length == 2 => Quarter(values[2], values[1]) with { LacksCentury = true, MayBeIdentifier = true },
            _ => null,
        };
    }

    /// <summary>The day of eight digits before a time, as in 20190115T0600.</summary>
    public static DayText? ParseCompact(string text) =>
        text.Length == 8 && text.All(char.IsAsciiDigit) ? Parse($"{text[..4]}-{text[4..6]}-{text[6..]}") : null;

    private static int Number(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    /// <summary>Y for a year, n for a short number, N for a month's name, and M and Q for themselves.</summary>
    private static char Kind(string field) => field switch
    {
        _ when char.IsAsciiDigit(field[0]) => field.Length switch { <= 2 => 'n', 4 or 5 => 'Y', _ => '?' },
        "M" or "m" => 'M',
        "Q" or "q" => 'Q',
        _ => MonthNames.Month(field) is null ? '?' : 'N',
    };

    private static DayText Day(Moment day, bool anyCalendar = false) =>
        Certain(Cadence.Daily, day.Exists || (anyCalendar && day.MayExist) ? day : null) with
        {
            MayBeIdentifier = anyCalendar && !NumericDates.IsLikelyYear(day.Year),
        };

    private static DayText Month(int year, int month) => Certain(Cadence.Monthly, IfExists(new Moment(year, month, 1, 0)));

    private static DayText NumberedMonth(int year, int month, string digits) =>
        Month(year, month) with { MayBeIdentifier = digits.Length < 2 || !NumericDates.IsLikelyYear(year) };

    private static DayText Quarter(int year, int quarter) => Month(year, (3 * quarter) - 2) with { IsQuarter = true };

    private static DayText Certain(Cadence precision, Moment? meaning) => new(precision, [meaning, meaning, meaning]);

    private static DayText InAnyOrder(int[] values, bool monthFirst, bool yearFirst) => new(
        Cadence.Daily,
        [
            IfExists(new Moment(values[2], values[1], values[0], 0)),
            monthFirst ? IfExists(new Moment(values[2], values[0], values[1], 0)) : null,
            yearFirst ? IfExists(new Moment(values[0], values[1], values[2], 0)) : null,
        ]);

    private static Moment? IfExists(Moment day) => day.Exists ? day : null;

    [GeneratedRegex("""
        ^((mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,\s]+)?
        ((?>(?<field>[0-9]{1,5})(?![0-9])((st|nd|rd|th)\b(\s+of\b)?)?|(?<field>\p{L}+))(?>[-/.,_'\s\u2010-\u2013]*)){2,3}$
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Fields();
}
