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
    /// <summary>Judges by the median time between steps, which gaps in the record do not disturb. Null when there is only one step.</summary>
    public static Cadence? Of(Field field)
    {
        if (field.Parts.Exists(part => part.Source.Time is null))
        {
            return Cadence.Undated;
        }

        var minutes = field.Parts.SelectMany(part => part.Source.Time!.Stamps.Select(stamp => part.Source.Time.Calendar.Minutes(stamp))).Distinct().Order().ToArray();
        return minutes.Length < 2 ? null : (minutes.Zip(minutes[1..], (early, late) => late - early).Order().ElementAt((minutes.Length - 2) / 2) / 1440.0) switch
        {
            < 0.9 => Cadence.Subdaily,
            < 27 => Cadence.Daily,
            < 355 => Cadence.Monthly,
            _ => Cadence.Yearly,
        };
    }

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

    public static string Label(this Cadence cadence, CfCalendar calendar, long position)
    {
        var step = calendar.MomentAt(cadence == Cadence.Daily ? position * 1440 : position);
        var date = string.Create(CultureInfo.InvariantCulture, $"{step.Year:0000}-{step.Month:00}-{step.Day:00}");
        return cadence switch
        {
            Cadence.Subdaily => $"{date}T{step.Minute / 60:00}:{step.Minute % 60:00}",
            Cadence.Daily => date,
            Cadence.Monthly => $"{Math.Floor(position / 12.0):0000}-{(((position % 12) + 12) % 12) + 1:00}",
            Cadence.Yearly => $"{position:0000}",
            _ => $"step {position}",
        };
    }
}
