using System.Globalization;
using GapSafe.Formats.Gridded;

namespace GapSafe.Formats.Time;

/// <summary>A day, and the time on it.</summary>
internal readonly record struct Stamp(Moment Day, ClockText Clock = default);

/// <summary>One way to read a whole column of labels as dates.</summary>
internal sealed class DateReading
{
    // Month ends, business days and mid-month stamps each wander by a few days.
    private const int MonthlyWander = 5;
    private const CfCalendar Calendar = CfCalendar.ProlepticGregorian;

    private readonly Stamp[] present;

    /// <param name="stamps">Null for an empty label. At least one is not.</param>
    /// <param name="precision">The finest period that the labels spell.</param>
    public DateReading(Stamp?[] stamps, Cadence precision)
    {
        (Stamps, Precision) = (stamps, precision);
        present = [.. stamps.Where(stamp => stamp is not null).Select(stamp => stamp!.Value)];
        (FirstYear, LastYear) = (present.Min(stamp => stamp.Day.Year), present.Max(stamp => stamp.Day.Year));
        var spacing = Cadences.Of(present.Select(stamp => Calendar.Minutes(stamp.Day) + stamp.Clock.Minute));
        var isOneStep = spacing is null && Array.TrueForAll(present, stamp => stamp == present[0]);
        Coarsest = isOneStep ? Cadence.Yearly : spacing > precision ? spacing.Value : precision;
        Finest = precision;
        while (!isOneStep && precision < Cadence.Monthly && Finest < Coarsest && KeepsItsPlaceInPeriods(Finest + 1))
        {
            Finest++;
        }
    }

    public Stamp?[] Stamps { get; }

    public Cadence Precision { get; }

    /// <summary>The shortest period that the dates can stand for. The first days of successive months stand for months.</summary>
    public Cadence Finest { get; }

    /// <summary>The longest period that the dates can stand for, given how close they lie.</summary>
    public Cadence Coarsest { get; }

    public int FirstYear { get; }

    public int LastYear { get; }

    public int Count => present.Length;

    /// <summary>Whether the century is a guess.</summary>
    public bool LacksCentury { get; init; }

    /// <summary>Whether each date is the first month of the quarter that its label names.</summary>
    public bool AreQuarters { get; init; }

    /// <summary>Whether few people write so, as with the year first in 19/01/15.</summary>
    public bool IsUnusual { get; init; }

    /// <summary>Whether the labels are a spreadsheet's counts of days, which many identifiers would also pass for.</summary>
    public bool AreSerials { get; init; }

    public bool HasRepeats => present.Distinct().Count() < present.Length;

    /// <summary>Which month of its quarter every date has, from 0; null if they differ.</summary>
    public int? MonthInQuarter => present.Select(stamp => (stamp.Day.Month - 1) % 3).Distinct().ToList() is [var only] ? only : null;

    /// <summary>The share of the whole span that passes in steps of the commonest length: 1 for a series without gaps.</summary>
    public double Regularity()
    {
        var gaps = Cadences.Gaps(present.Select(stamp => Finest.Position(Calendar, stamp.Day with { Minute = stamp.Clock.Minute })));
        var commonest = gaps.CountBy(gap => gap).DefaultIfEmpty().MaxBy(gap => gap.Value);
        return gaps.Length == 0 ? 0 : (double)commonest.Key * commonest.Value / gaps.Sum();
    }

    public bool Overlaps(DateReading other, int yearsLater = 0) =>
        FirstYear + yearsLater <= other.LastYear && other.FirstYear <= LastYear + yearsLater;

    public DateReading Later(int years, int months = 0)
    {
        Stamp Moved(Stamp stamp) =>
            stamp with { Day = stamp.Day with { Year = stamp.Day.Year + years, Month = stamp.Day.Month + months } };
        return new DateReading(Array.ConvertAll(Stamps, stamp => stamp is { } known ? Moved(known) : stamp), Precision)
        {
            AreQuarters = AreQuarters,
            IsUnusual = IsUnusual,
        };
    }

    /// <summary>A row's canonical label. Times are in UTC, but a day or a month is the one where it was written.</summary>
    public string Label(int row, Cadence cadence)
    {
        if (Stamps[row] is not var (day, clock))
        {
            return "";
        }

        if (cadence != Cadence.Subdaily)
        {
            return cadence.Label(day);
        }

        var minute = clock.Minute - clock.Zone;
        var calendar = day.Exists ? Calendar : CfCalendar.Days360;
        var label = cadence.Label(minute is >= 0 and < 1440
            ? day with { Minute = minute }
            : calendar.MomentAt(calendar.Minutes(day) + minute));
        return clock.Second == 0 ? label : string.Create(CultureInfo.InvariantCulture, $"{label}:{clock.Second:00.############}");
    }

    public IEnumerable<string> Labels(Cadence cadence) => Enumerable.Range(0, Stamps.Length).Select(row => Label(row, cadence));

    private bool KeepsItsPlaceInPeriods(Cadence cadence) => cadence switch
    {
        Cadence.Daily => Array.TrueForAll(present, stamp => stamp.Clock.Minute == present[0].Clock.Minute)
            || (Coarsest > Cadence.Daily && KeepsItsPlaceInPeriods(Cadence.Monthly)),
        Cadence.Monthly => present.Max(stamp => stamp.Day.Day) - present.Min(stamp => stamp.Day.Day) <= MonthlyWander,
        _ => Array.TrueForAll(present, stamp => stamp.Day.Month == present[0].Day.Month),
    };
}
