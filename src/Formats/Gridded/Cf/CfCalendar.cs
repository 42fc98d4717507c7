namespace GapSafe.Formats.Gridded;

/// <summary>A date and a minute of the day, in whichever calendar its file uses.</summary>
internal readonly record struct Moment(int Year, int Month, int Day, int Minute)
{
    /// <summary>Whether the Gregorian calendar has this day.</summary>
    public bool Exists => Month is >= 1 and <= 12 && Day >= 1 && Day <= DateTime.DaysInMonth(2000 + (Year % 400), Month);

    /// <summary>Whether some calendar has this day, as that of 360 days has 30 February.</summary>
    public bool MayExist => Exists || this is { Month: 2, Day: 29 or 30 };

    /// <summary>The start of a month, counted from January of year 0.</summary>
    public static Moment OfMonth(long months)
    {
        var year = (int)Math.Floor(months / 12.0);
        return new Moment(year, (int)(months - (12L * year)) + 1, 1, 0);
    }
}

/// <summary>The calendars of the CF conventions.</summary>
internal enum CfCalendar
{
    /// <summary>Julian until 4 October 1582, Gregorian from the next day, 15 October.</summary>
    Standard,
    ProlepticGregorian,
    Julian,
    NoLeap,
    AllLeap,
    Days360,
}

/// <summary>Date arithmetic. DateTime has neither model calendars nor a year 0, which climatologies use.</summary>
internal static class CfCalendars
{
    private static readonly int[] DaysBeforeMonth = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334];

    public static CfCalendar? Parse(string name) => name.ToLowerInvariant() switch
    {
        "" or "standard" or "gregorian" => CfCalendar.Standard,

        // Leap seconds add up to under half a minute, and times are rounded to the minute.
        "proleptic_gregorian" or "utc" or "tai" => CfCalendar.ProlepticGregorian,
        "julian" => CfCalendar.Julian,
        "noleap" or "no_leap" or "365_day" or "365" => CfCalendar.NoLeap,
        "all_leap" or "366_day" or "366" => CfCalendar.AllLeap,
        "360_day" or "360" => CfCalendar.Days360,
        _ => null,
    };

    /// <summary>Counts days from about the start of year 0.</summary>
    public static long DayNumber(this CfCalendar calendar, int year, int month, int day)
    {
        // The years before this one whose 29 February has passed, this one included from March on.
        var passed = month > 2 ? year + 1 : year;
        var ordinary = (365L * year) + DaysBeforeMonth[month - 1] + day - 1;
        return calendar switch
        {
            CfCalendar.Days360 => (360L * year) + (30 * (month - 1)) + day - 1,
            CfCalendar.NoLeap => ordinary,
            CfCalendar.AllLeap => ordinary + passed,
            CfCalendar.Julian => ordinary + Multiples(passed, 4) - 2,
            CfCalendar.Standard when (year, month, day).CompareTo((1582, 10, 15)) < 0 => CfCalendar.Julian.DayNumber(year, month, day),
            _ => ordinary + Multiples(passed, 4) - Multiples(passed, 100) + Multiples(passed, 400),
        };
    }

    public static Moment MomentAt(this CfCalendar calendar, long minutes)
    {
        var day = (long)Math.Floor(minutes / 1440.0);
        if (calendar == CfCalendar.Standard)
        {
            calendar = day < calendar.DayNumber(1582, 10, 15) ? CfCalendar.Julian : CfCalendar.ProlepticGregorian;
        }

        var yearLength = (calendar.DayNumber(400, 1, 1) - calendar.DayNumber(0, 1, 1)) / 400.0;
        var (year, month) = ((int)Math.Floor(day / yearLength) + 1, 12);
        while (calendar.DayNumber(year, 1, 1) > day)
        {
            year--;
        }

        while (calendar.DayNumber(year, month, 1) > day)
        {
            month--;
        }

        return new Moment(year, month, (int)(day - calendar.DayNumber(year, month, 1)) + 1, (int)(minutes - (day * 1440)));
    }

    public static long Minutes(this CfCalendar calendar, Moment moment) => (calendar.DayNumber(moment.Year, moment.Month, moment.Day) * 1440) + moment.Minute;

    private static long Multiples(int below, int divisor) => (long)Math.Ceiling((double)below / divisor);
}
