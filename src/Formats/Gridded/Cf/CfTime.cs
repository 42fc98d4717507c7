using System.Globalization;
using System.Text.RegularExpressions;

namespace GapSafe.Formats.Gridded;

/// <summary>The dates of a time coordinate.</summary>
/// <param name="Calendar">The calendar that they belong to.</param>
/// <param name="Stamps">Each step's time, as the file gives it.</param>
/// <param name="Insides">A time inside each step's period. It differs from the stamp where that is the period's closing instant.</param>
internal sealed partial record CfTime(CfCalendar Calendar, Moment[] Stamps, Moment[] Insides)
{
    private const double MaxMinutes = 1e6 * 365 * 1440;

    /// <summary>Whether the dates were told from plain numbers, with no units to declare them.</summary>
    public bool IsInferred { get; private init; }

    public IEnumerable<long> Minutes => Stamps.Select(stamp => Calendar.Minutes(stamp));

    public static bool HasTimeUnits(NetCdfVariable coordinate) => coordinate.Text("units") is var units
        && (units.Contains(" since ", StringComparison.OrdinalIgnoreCase) || units.StartsWith("day as %Y%m%d", StringComparison.Ordinal));

    public static CfTime Read(NetCdfFile file, NetCdfVariable coordinate)
    {
        var place = $"{file.Path}, \"{coordinate.Name}\"";
        var calendar = CfCalendars.Parse(coordinate.Text("calendar"))
            ?? throw new InputException(
                $"{place}: the calendar \"{coordinate.Text("calendar")}\" is unknown.",
                "Use standard, proleptic_gregorian, julian, noleap, all_leap, 360_day, utc or tai.");
        var toMinutes = Converter(coordinate.Text("units"), calendar)
            ?? throw new InputException($"{place}: the time units \"{coordinate.Text("units")}\" are not understood.", "Use units such as \"days since 1900-01-01\".");
        Moment Decode(double value) => Math.Abs(value) < 1e20 && toMinutes(value) is var minutes && Math.Abs(minutes) < MaxMinutes
            ? calendar.MomentAt((long)Math.Round(minutes))
            : throw new InputException($"{place}: {value} is not a time.", "Correct the time coordinate, or cut that step out.");

        var values = CfValues.ReadAll(file, coordinate);
        var bounds = file.Find(coordinate.Text("bounds")) is { Shape: [var steps, 2] } variable && steps == values.Length ? CfValues.ReadAll(file, variable) : null;

        // Some models stamp January's mean with 1 February, and only the bounds tell.
        double Inside(double value, int step) => bounds is not null && value == bounds[(2 * step) + 1] && bounds[2 * step] < value ? (bounds[2 * step] + value) / 2 : value;
        return new CfTime(calendar, [.. values.Select(Decode)], [.. values.Select(Inside).Select(Decode)]);
    }

    /// <summary>The dates of a coordinate of plain years, decimal years or packed dates. Null for any other.</summary>
    public static CfTime? Infer(NetCdfFile file, NetCdfVariable coordinate)
    {
        var (name, units) = (coordinate.Name.ToLowerInvariant(), coordinate.Text("units"));
        var areYears = name is "year" or "years" or "yr" || YearUnits().IsMatch(units);
        var isTime = areYears || PackedUnits().IsMatch(units) || TimeName().IsMatch(name)
            || coordinate.Text("axis") == "T" || coordinate.Text("standard_name") == "time";
        if (!isTime || coordinate.Size == 0 || !(units is "" or "1" || YearUnits().IsMatch(units) || PackedUnits().IsMatch(units)))
        {
            return null;
        }

        // CDO's absolute times, such as "month as %Y%m.%f", carry a fraction of their period.
        var values = CfValues.ReadAll(file, coordinate);
        values = units.EndsWith("%f", StringComparison.Ordinal) ? Array.ConvertAll(values, Math.Floor) : values;

        // Time in "years" that starts near zero has elapsed since something, and says nothing of the calendar.
        areYears &= Array.TrueForAll(values, double.IsInteger);
        if (AxisValues.OnlyCount(values) || NumericDates.Read(values, areYears) is not { Moments: var moments })
        {
            return null;
        }

        var calendar = CfCalendars.Parse(coordinate.Text("calendar")) ?? CfCalendar.Standard;
        var time = new CfTime(calendar, moments, moments) { IsInferred = true };
        var cadence = Cadences.Of(time.Minutes) ?? Cadence.Subdaily;
        return Enumerable.Range(0, moments.Length).DistinctBy(step => cadence.StepOf(time, step)).Count() == moments.Length ? time : null;
    }

    /// <summary>The function from a stored number to minutes of the calendar, or null for units that are not understood.</summary>
    private static Func<double, double>? Converter(string units, CfCalendar calendar)
    {
        if (units.StartsWith("day as", StringComparison.Ordinal))
        {
            return value => value is >= 0 and < 1e9 && (int)value / 100 % 100 is >= 1 and <= 12 and var month
                ? (calendar.DayNumber((int)value / 10000, month, 1) + (value % 100) - 1) * 1440
                : double.NaN;
        }

        var match = Units().Match(units);
        double Part(string name, double absent = 0) => match.Groups[name].Success ? double.Parse(match.Groups[name].Value, CultureInfo.InvariantCulture) : absent;
        var (year, month, day) = ((int)Part("year"), (int)Part("month", 1), (int)Part("day", 1));
        if (!match.Success || month is < 1 or > 12)
        {
            return null;
        }

        var zone = (match.Groups["sign"].Value == "-" ? -1 : 1) * ((60 * Part("zoneHour")) + Part("zoneMinute"));
        var clock = (60 * Part("hour")) + Part("minute") + (Part("second") / 60) - zone;
        var origin = (calendar.DayNumber(year, month, day) * 1440.0) + clock;
        Func<double, double> Every(double minutes) => value => origin + (value * minutes);

        // Whoever counts in months means the calendar's months, not twelfths of a year.
        double AfterMonths(double months)
        {
            var whole = Math.Floor(months + 0.01);
            var index = (12.0 * year) + month - 1 + whole;
            var years = Math.Floor(index / 12);
            return Math.Abs(years) > 1e6 ? double.NaN
                : ((calendar.DayNumber((int)years, (int)(index - (12 * years)) + 1, 1) + Math.Min(day - 1 + (Math.Max(months - whole, 0) * 30), 27)) * 1440) + clock;
        }

        return match.Groups["unit"].Value.ToLowerInvariant() switch
        {
            "nanoseconds" => Every(1e-9 / 60),
            "microseconds" => Every(1e-6 / 60),
            "milliseconds" => Every(1e-3 / 60),
            "seconds" or "second" or "secs" or "sec" or "s" => Every(1.0 / 60),
            "minutes" or "minute" or "mins" or "min" => Every(1),
            "hours" or "hour" or "hrs" or "hr" or "h" => Every(60),
            "days" or "day" or "d" => Every(1440),
            "weeks" or "week" => Every(7 * 1440),
            "months" or "month" => AfterMonths,
            "years" or "year" => value => AfterMonths(12 * value),
            _ => null,
        };
    }

    [GeneratedRegex("""
        ^(?<unit>[a-z]+)\s+since\s+
        ( (?<year>[0-9]{4})(?<month>[0-9]{2})(?<day>[0-9]{2})?
        | (?<year>-?[0-9]{1,5})([-/](?<month>[0-9]{1,2})([-/](?<day>[0-9]{1,2}))?)?(?![0-9]) )
        ( (T|_|\s*)(?<hour>[0-9]{2})((?<minute>[0-5][0-9])(?<second>[0-9]{2}(\.[0-9]*)?)?)?
        | (T|_|\s+)(?<hour>[0-9]{1,2})(:(?<minute>[0-9]{1,2})(:(?<second>[0-9]{1,2}(\.[0-9]*)?))?)? )?
        (\s*(Z|UTC|GMT))?
        ((\s*(?<sign>[+-])|\s+)(?<zoneHour>[01]?[0-9])(:?(?<zoneMinute>[0-9]{2}))?)?$
        """, RegexOptions.IgnoreCase | RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Units();

    [GeneratedRegex(@"^((calendar|decimal|fractional)[ _])?(years?|yrs?|yyyy)([ _]\(?(A\.?D|C\.?E)\.?\)?)?$", RegexOptions.IgnoreCase)]
    private static partial Regex YearUnits();

    [GeneratedRegex(@"^(yyyymm(dd(hh)?)?|((year|month) as )?%Y(%m(%d)?)?(\.%f)?)$", RegexOptions.IgnoreCase)]
    private static partial Regex PackedUnits();

    [GeneratedRegex("^(t|month|yyyymm(dd)?|.*(time|date|year).*)$")]
    private static partial Regex TimeName();
}
