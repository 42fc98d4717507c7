using System.Globalization;
using System.Text.Json.Serialization;

namespace GapSafe.Formats.Gridded;

/// <summary>How often a series has a value, and so how much of two time stamps must agree for them to be the same step.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<Cadence>))]
internal enum Cadence
{
    /// <summary>The files give no dates, so steps match by position. A step's year holds its position.</summary>
    Undated,
    Subdaily,
    Daily,
    Monthly,
    Yearly,
}

internal static class Cadences
{
    /// <summary>Null when the field has only one step.</summary>
    public static Cadence? Of(Field field) => field.Parts.Exists(part => part.Source.Time is null)
        ? Cadence.Undated
        : Of(field.Parts.SelectMany(part => part.Source.Time!.Minutes));

    /// <summary>Judges by the median time between steps, which gaps in the record do not disturb. Null for one step.</summary>
    public static Cadence? Of(IEnumerable<long> minutes)
    {
        var gaps = Gaps(minutes);
        return gaps.Length == 0 ? null : (gaps[(gaps.Length - 1) / 2] / 1440.0) switch
        {
            < 0.9 => Cadence.Subdaily,
            < 27 => Cadence.Daily,
            < 355 => Cadence.Monthly,
            _ => Cadence.Yearly,
        };
    }

    /// <summary>The distances between neighbouring distinct times, from the least to the greatest.</summary>
    public static long[] Gaps(IEnumerable<long> times)
    {
        long[] sorted = [.. times];
        Array.Sort(sorted);
        long[] gaps = [.. sorted.Zip(sorted.Skip(1), (early, late) => late - early).Where(gap => gap > 0)];
        Array.Sort(gaps);
        return gaps;
    }

    public static string Word(this Cadence cadence) => cadence.ToString().ToLowerInvariant();

    /// <summary>The start of the period that a file's step falls in.</summary>
    public static Moment StepOf(this Cadence cadence, CfTime time, int index) => cadence switch
    {
        Cadence.Subdaily => time.Stamps[index],
        Cadence.Daily => time.Insides[index] with { Minute = 0 },
        Cadence.Monthly => time.Insides[index] with { Day = 1, Minute = 0 },
        _ => new Moment(time.Insides[index].Year, 1, 1, 0),
    };

    /// <summary>Counts minutes, days, months or years, so that trends and leads see the gaps in a record.</summary>
    public static long Position(this Cadence cadence, CfCalendar calendar, Moment step) => cadence switch
    {
        Cadence.Subdaily => calendar.Minutes(step),
        Cadence.Daily => calendar.Minutes(step) / 1440,
        Cadence.Monthly => (12L * step.Year) + step.Month - 1,
        _ => step.Year,
    };

    public static string Label(this Cadence cadence, CfCalendar calendar, long position) => cadence switch
    {
        Cadence.Subdaily => cadence.Label(calendar.MomentAt(position)),
        Cadence.Daily => cadence.Label(calendar.MomentAt(position * 1440)),
        Cadence.Monthly => cadence.Label(Moment.OfMonth(position)),
        Cadence.Yearly => cadence.Label(new Moment((int)position, 1, 1, 0)),
        _ => $"step {position}",
    };

    /// <summary>The canonical label of the period that a moment falls in.</summary>
    public static string Label(this Cadence cadence, Moment moment)
    {
        var (year, month, day, minute) = moment;
        var culture = CultureInfo.InvariantCulture;
        return cadence switch
        {
            Cadence.Subdaily => string.Create(culture, $"{year:D4}-{month:D2}-{day:D2}T{minute / 60:D2}:{minute % 60:D2}"),
            Cadence.Daily => string.Create(culture, $"{year:D4}-{month:D2}-{day:D2}"),
            Cadence.Monthly => string.Create(culture, $"{year:D4}-{month:D2}"),
            _ => string.Create(culture, $"{year:D4}"),
        };
    }
}
