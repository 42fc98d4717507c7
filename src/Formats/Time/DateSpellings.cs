using GapSafe.Formats.Gridded;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Time;

/// <summary>Finds every way to read a column of labels as dates.</summary>
internal static class DateSpellings
{
    public const string Remedy = "Write the dates with the year first and in full, as in 2019-01-15 or 2019-01.";

    private const int ProbedLabels = 9;
    private const int FewestForRhythm = 6;
    private const int LastShortYear = 2049;

    // A spreadsheet's days from 1927 to 2119. Before March 1900 its count is off by one.
    private const int FirstLikelySerial = 10_000;
    private const int LastLikelySerial = 80_000;
    private const int FirstTrueSerial = 61;

    /// <summary>Whether most of the first few labels are spelt as dates, and not as bare numbers.</summary>
    public static bool AreSpelt(TextColumn texts, bool unmistakably = false) =>
        MostOfFirst(texts, text => Parse(text) is { IsDate: true } day && !(unmistakably && day.MayBeIdentifier));

    public static bool AreNumbers(TextColumn texts) => MostOfFirst(texts, CellText.IsNumber);

    public static bool IsSpelt(string text) => Parse(text) is { IsDate: true };

    /// <summary>Whether a number, taken alone, could be a year, a packed date or a spreadsheet's day.</summary>
    public static bool MayBeDate(double number) =>
        number is >= FirstLikelySerial and <= LastLikelySerial || NumericDates.IsLikelyDate(number);

    /// <summary>The readings under which every label is a date or empty.</summary>
    /// <param name="labels">Bare numbers count as dates where they can be.</param>
    /// <param name="mustRead">Whether to refuse a label that is no date, where the first few are.</param>
    public static List<DateReading> Readings(RowLabels labels, bool mustRead)
    {
        var readings = AreSpelt(labels.Texts) ? OfTexts(labels, mustRead) : AreNumbers(labels.Texts) ? OfNumbers(labels) : [];
        if (readings.Count == 0 && labels.AreDates && mustRead)
        {
            var rows = Enumerable.Range(0, labels.Count).Where(row => !CellText.IsMissing(labels.Texts[row])).ToList();
            var odd = rows.Where(row => OfNumbers(labels with { Texts = TextColumn.Of([labels.Texts[row]]) }).Count == 0);
            return rows.Count == 0 ? [] : throw NoDate(labels, odd.FirstOrDefault(rows[0]));
        }

        // Months read in the wrong order become twelve days of each January, which is no series.
        var hasRhythm = readings.Count > 1 && readings.Exists(reading => reading.Count >= FewestForRhythm && reading.Regularity() >= 0.5);
        return hasRhythm ? readings.FindAll(reading => reading.Regularity() >= 0.2) : readings;
    }

    private static bool MostOfFirst(TextColumn texts, Func<string, bool> test)
    {
        var first = Enumerable.Range(0, texts.Count).Where(row => !texts.Bytes(row).IsEmpty).Select(row => texts[row].Trim());
        return first.Where(text => !CellText.IsMissing(text)).Take(ProbedLabels).Sum(text => test(text) ? 1 : -1) > 0;
    }

    private static DayText? Parse(string text) => ParseDay(text[..ClockText.Start(text)], ClockText.Start(text) < text.Length);

    private static DayText? ParseDay(string text, bool hasClock) =>
        DayText.Parse(text.Trim()) ?? (hasClock ? DayText.ParseCompact(text.Trim()) : null);

    private static List<DateReading> OfTexts(RowLabels labels, bool mustRead)
    {
        // A long column repeats its days and its times, so each is parsed once.
        var (days, clocks) = (new Dictionary<string, DayText?>(), new Dictionary<string, ClockText?> { [""] = default(ClockText) });
        var parsed = new (DayText? Day, ClockText Clock)[labels.Count];
        List<FieldOrder> orders = [.. Enum.GetValues<FieldOrder>()];
        DayText? first = null;
        for (var row = 0; row < labels.Count; row++)
        {
            var text = labels.Texts[row].Trim();
            if (CellText.IsMissing(text))
            {
                continue;
            }

            var split = ClockText.Start(text);
            var day = Cached(days, text.AsSpan(0, split), split < text.Length ? part => ParseDay(part, true) : DayText.Parse);
            var clock = Cached(clocks, text.AsSpan(split), ClockText.Parse);
            first ??= day;
            orders.RemoveAll(order => day?.Meanings[(int)order] is null);
            if (orders.Count == 0 || clock is null || (day!.LacksCentury, day.IsQuarter) != (first!.LacksCentury, first.IsQuarter))
            {
                return mustRead ? throw NoDate(labels, row, isOnlyUnlike: day is { IsDate: true } && clock is not null) : [];
            }

            parsed[row] = (day, clock.Value);
        }

        var precision = days.Values.Max(day => day!.Precision);
        precision = precision == Cadence.Daily && clocks.Count > 1 ? Cadence.Subdaily : precision;
        bool Agree(FieldOrder one, FieldOrder other) => days.Values.All(day => day!.Meanings[(int)one] == day.Meanings[(int)other]);
        var distinct = orders.Where(order => !orders.Exists(earlier => earlier < order && Agree(earlier, order)));
        return [.. distinct.Take(first!.IsDotted && orders[0] == FieldOrder.DayFirst ? 1 : orders.Count).Select(order =>
        {
            var stamps = Array.ConvertAll(parsed, one =>
                one.Day is null ? (Stamp?)null : new(one.Day.Meanings[(int)order]!.Value, one.Clock));
            return new DateReading(first.LacksCentury ? WithCentury(stamps) : stamps, precision)
            {
                LacksCentury = first.LacksCentury,
                AreQuarters = first.IsQuarter,
                IsUnusual = order == FieldOrder.YearFirst,
            };
        })];
    }

    private static T Cached<T>(Dictionary<string, T> known, ReadOnlySpan<char> text, Func<string, T> parse)
    {
        var lookup = known.GetAlternateLookup<ReadOnlySpan<char>>();
        return lookup.TryGetValue(text, out var found) ? found : lookup[text] = parse(text.ToString());
    }

    private static List<DateReading> OfNumbers(RowLabels labels)
    {
        var texts = Enumerable.Range(0, labels.Count).Select(row => labels.Texts[row].Trim()).ToArray();
        var cells = Array.ConvertAll(texts, text =>
            CellText.Number(text) ?? CellText.Number(text, decimalComma: true) ?? double.PositiveInfinity);
        var numbers = Array.FindAll(cells, cell => !double.IsNaN(cell));
        if (!Array.TrueForAll(numbers, double.IsFinite))
        {
            return [];
        }

        Stamp?[] Spread(IEnumerable<Moment> moments)
        {
            var next = new Queue<Stamp>(moments.Select(moment => new Stamp(moment with { Minute = 0 }, new ClockText(moment.Minute))));
            return Array.ConvertAll(cells, cell => double.IsNaN(cell) ? (Stamp?)null : next.Dequeue());
        }

        if (NumericDates.Read(numbers, areYears: labels.AreDates) is { } dates)
        {
            var lacksCentury = Array.TrueForAll(texts, text => text.Length <= 2);
            var stamps = Spread(dates.Moments);
            return [new DateReading(lacksCentury ? WithCentury(stamps) : stamps, dates.Precision) { LacksCentury = lacksCentury }];
        }

        if (numbers.Min() < FirstTrueSerial || numbers.Max() is < FirstLikelySerial or > LastLikelySerial)
        {
            return [];
        }

        var epoch = CfCalendar.Standard.Minutes(new Moment(1899, 12, 30, 0));
        var days = numbers.Select(serial => CfCalendar.Standard.MomentAt(epoch + (long)Math.Round(serial * 1440)));
        var precision = Array.TrueForAll(numbers, double.IsInteger) ? Cadence.Daily : Cadence.Subdaily;
        return [new DateReading(Spread(days), precision) { AreSerials = true }];
    }

    /// <summary>Years of two digits lie on a circle, and the series ends where that has its widest gap.</summary>
    private static Stamp?[] WithCentury(Stamp?[] stamps)
    {
        int[] years = [.. stamps.Where(stamp => stamp is not null).Select(stamp => stamp!.Value.Day.Year).Distinct().OrderDescending()];
        var last = years.Index().MaxBy(year => (year.Index == 0 ? years[^1] + 100 : years[year.Index - 1]) - year.Item).Item;
        var century = 2000 + last <= LastShortYear ? 2000 : 1900;
        Moment Completed(Moment day) => day with { Year = day.Year + (day.Year <= last ? century : century - 100) };
        return Array.ConvertAll(stamps, stamp => stamp is { } known ? known with { Day = Completed(known.Day) } : stamp);
    }

    private static InputException NoDate(RowLabels labels, int row, bool isOnlyUnlike = false) => new(
        $"{labels.Path}, {labels.Place(row)}: {InputFile.Quote(labels.Texts[row])} is "
            + (isOnlyUnlike ? "not spelt as the dates before it are." : "not a date."),
        isOnlyUnlike ? Remedy : $"Correct it, or remove the row. {Remedy}");
}
