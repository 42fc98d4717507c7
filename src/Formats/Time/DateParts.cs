using System.Globalization;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Time;

/// <summary>Dates that are spread over columns: a year, and at least one finer part.</summary>
internal sealed record DateParts(DateCandidate Year)
{
    private DateCandidate? Month { get; init; }

    private DateCandidate? Quarter { get; init; }

    private DateCandidate? Day { get; init; }

    private DateCandidate? DayOfYear { get; init; }

    private DateCandidate? Hour { get; init; }

    private DateCandidate? Minute { get; init; }

    /// <summary>Whether the day and the month are two numbers before the year, in an order that no name gives.</summary>
    private bool IsOrderUnknown { get; init; }

    public IEnumerable<DateCandidate> Columns => new[] { Year, Month, Quarter, Day, DayOfYear, Hour, Minute }.OfType<DateCandidate>();

    /// <summary>The parts that the header names. Months and seasons that are spelt out need no heading.</summary>
    public static DateParts? ByName(List<DateCandidate> columns)
    {
        DateCandidate? Named(DatePart part, int least, int most) =>
            columns.Find(column => column.Named == part && column.HoldsWhole(least, most));
        if ((Named(DatePart.Year, 0, 9999) ?? columns.Find(column => column.HoldsLikelyYears)) is not { } year)
        {
            return null;
        }

        // Some files close each year with a month 13 for its mean, which is then refused by its line.
        var month = Named(DatePart.Month, 1, 13) ?? columns.Find(column => column.HoldsMonthNames);
        var parts = new DateParts(year) { Month = month, Day = month is null ? null : Named(DatePart.Day, 1, 31) };
        parts = parts.Day is null && Named(DatePart.DayOfYear, 1, 366) is { } days ? new DateParts(year) { DayOfYear = days } : parts;
        if ((parts.Day ?? parts.DayOfYear) is not null && Named(DatePart.Hour, 0, 24) is { } hour)
        {
            // NOAA's buoys head the month MM and the minute mm.
            var secondMonth = columns.Find(column => column != month && column.Named == DatePart.Month && column.HoldsWhole(0, 59));
            return parts with { Hour = hour, Minute = Named(DatePart.Minute, 0, 59) ?? secondMonth };
        }

        parts = parts.Columns.Count() > 1 ? parts : parts with { Quarter = columns.Find(IsQuarter) };
        return parts.Columns.Count() == 1 ? null : parts.Day is null && month is not null ? parts.WithDaysAfter(columns, month) : parts;
    }

    /// <summary>The parts that their values and places give away: those after the year, or a day and month before it.</summary>
    public static DateParts? ByContent(List<DateCandidate> columns)
    {
        var at = columns.FindIndex(column => column.HoldsLikelyYears);
        if (at < 0)
        {
            return null;
        }

        var years = new DateParts(columns[at]);
        DateCandidate? Holding(int offset, int most) =>
            columns.ElementAtOrDefault(at + offset) is { Column.IsRowLabels: false } column && column.HoldsWhole(1, most) ? column : null;

        if (years.Repeats() && Holding(-2, 31) is { } first && Holding(-1, 31) is { } second
            && (Holding(-2, 12) ?? Holding(-1, 12)) is not null)
        {
            return years with { Day = first, Month = second, IsOrderUnknown = true };
        }

        // Beside years that differ, small numbers are values, unless they are all the same.
        var month = new[] { Holding(1, 13), Holding(-1, 12) }.OfType<DateCandidate>()
            .Where(column => years.Repeats() || IsConstant(column))
            .MaxBy(column => (years with { Month = column }).Distinct());
        if (month is { Rows: > 4 } && years.Repeats() && month.Numbers.Max() == 4 && !(years with { Month = month }).Repeats())
        {
            return years with { Quarter = month };
        }

        return month is null ? null : (years with { Month = month }).WithDaysAfter(columns, month);
    }

    public TextColumn Texts() => TextColumn.Of(Enumerable.Range(0, Year.Rows).Select(Text));

    private static bool IsConstant(DateCandidate column) => column.Numbers.Min() == column.Numbers.Max();

    private static bool IsQuarter(DateCandidate column) =>
        column.Named == DatePart.Quarter && column.Mostly(row => column.Text(row).TrimStart('Q', 'q') is "1" or "2" or "3" or "4");

    /// <summary>Adds the days and hours that follow the month without a known name. One column must stay for the values.</summary>
    private DateParts WithDaysAfter(List<DateCandidate> columns, DateCandidate month)
    {
        var following = columns[(Math.Max(columns.IndexOf(month), columns.IndexOf(Year)) + 1)..];
        if (following is not [var day, _, ..] || !day.HoldsWhole(1, 31))
        {
            return this;
        }

        var stampsMonths = day.Numbers.All(number => number == 1)
            || day.Numbers.All(number => number is >= 14 and <= 16)
            || day.Numbers.Min() >= 28;
        var daily = this with { Day = day };
        if (!(Repeats() ? daily.Distinct() >= 2 * Distinct() || !daily.Repeats() : stampsMonths))
        {
            return this;
        }

        return daily.Repeats() && following is [_, var hour, _, ..] && hour.HoldsWhole(0, 24) ? daily with { Hour = hour } : daily;
    }

    private int Distinct() => Enumerable.Range(0, Year.Rows).DistinctBy(Text).Count();

    /// <summary>Whether so many rows share a date that a finer part must be lacking.</summary>
    private bool Repeats() => Distinct() <= 0.75 * Year.Rows;

    private string Text(int row)
    {
        if (Columns.Any(column => column.Text(row) == ""))
        {
            return "";
        }

        string Digits(DateCandidate part, string format = "00") => (part == Month ? part.Month(row) : part.Number(row)) is var number
            && double.IsInteger(number) ? number.ToString(format, CultureInfo.InvariantCulture) : part.Text(row);

        var clock = Hour is null ? "" : $"T{Digits(Hour)}:{(Minute is null ? "00" : Digits(Minute))}";
        var year = Digits(Year, "0000");
        return this switch
        {
            { Quarter: { } quarter } => $"{year}Q{quarter.Text(row).TrimStart('Q', 'q')}",
            { DayOfYear: { } days } =>
                DayIn(Year.Number(row), days.Number(row)) is { } day ? day + clock : $"{year}, day {days.Text(row)}",
            { Month: null } => year,
            { IsOrderUnknown: true } => $"{Digits(Day!)}/{Digits(Month)}/{year}",
            _ when HasShortYears && Month.Month(row) is >= 1 and <= 12 and var month =>
                $"{(Day is null ? "" : $"{Digits(Day)} ")}{MonthNames.Short((int)month)} {Digits(Year)}{clock}",
            { Day: null } => $"{year}-{Digits(Month)}",
            _ => $"{year}-{Digits(Month)}-{Digits(Day)}{clock}",
        };
    }

    /// <summary>Years below 100 are spelt so that the other file gives their century.</summary>
    private bool HasShortYears { get; } = Year.Numbers.Max() < 100;

    private static string? DayIn(double year, double day) =>
        year is >= 1 and <= 9999 && day >= 1 && day <= (DateTime.IsLeapYear((int)year) ? 366 : 365)
            ? new DateOnly((int)year, 1, 1).AddDays((int)day - 1).ToString("O", CultureInfo.InvariantCulture)
            : null;
}
