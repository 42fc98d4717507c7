using GapSafe.Formats.Gridded;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Time;

/// <summary>Finds the columns of a table that date its rows.</summary>
internal static class DateColumns
{
    private const int FewestForSeries = 6;

    /// <summary>The dates that the table's columns spell; null if it has none.</summary>
    /// <param name="table">A file about rows.</param>
    /// <param name="datesExpected">Whether the data's rows are dated. Otherwise only a time series beyond doubt counts.</param>
    public static RowLabels? Find(RawTable table, bool datesExpected)
    {
        var columns = table.Columns.Length > 1 && DateCandidate.MayBeIn(table) ? DateCandidate.AllIn(table) : [];
        var labels = Spelt(columns, datesExpected) ?? InParts(table, columns, datesExpected) ?? AsNumbers(columns, datesExpected);
        if (labels is null || labels.Columns.Count == table.Columns.Length)
        {
            return null;
        }

        var readings = DateSpellings.Readings(labels, mustRead: datesExpected);
        var others = columns.FindAll(column => !labels.Columns.Contains(column.Column));
        var redundant = others.FindAll(column => readings.Exists(reading => Repeats(column, reading)));
        if (readings.Count == 0 || (!datesExpected && (readings[0].HasRepeats || others.Except(redundant).Any(IsIdentifier))))
        {
            return null;
        }

        // In a file of dates and their years, the years are the values: folds, say.
        var kept = labels.Columns.Count + redundant.Count == table.Columns.Length ? redundant.SkipLast(1) : redundant;
        return labels with { Columns = [.. table.Columns.Intersect([.. labels.Columns, .. kept.Select(column => column.Column)])] };
    }

    private static RowLabels? Spelt(List<DateCandidate> columns, bool datesExpected)
    {
        var dated = columns.FindAll(column => column.IsText && DateSpellings.AreSpelt(column.Texts, unmistakably: !datesExpected));
        if (dated.Count == 0)
        {
            return null;
        }

        var named = dated.FindAll(column => column.Named == DatePart.Date || column.Column.IsRowLabels);
        var chosen = named.FirstOrDefault(dated[0]);
        var readings = named.Count == 0 && dated.Count > 1 ? DateSpellings.Readings(chosen.Labels, mustRead: false) : [];
        if (readings.Count > 0 && dated.Find(column => !readings.Exists(reading => Repeats(column, reading))) is { } rival)
        {
            return !datesExpected ? null : throw new InputException(
                $"{chosen.Labels.Path}: the columns {InputFile.Quote(chosen.Column.Name)} "
                    + $"and {InputFile.Quote(rival.Column.Name)} hold different dates.",
                "Call the one that dates the rows \"date\".");
        }

        return WithClock(chosen, columns);
    }

    /// <summary>Adds the time of day, where that has a column of its own.</summary>
    private static RowLabels WithClock(DateCandidate days, List<DateCandidate> columns)
    {
        static string Clock(DateCandidate column, int row) =>
            column.Named == DatePart.Hour && !column.IsText ? $"{column.Text(row)}:00" : column.Text(row);
        var clock = columns.Find(column => column.Named is DatePart.Hour or DatePart.Date or DatePart.None
            && (column.IsText || column.Named == DatePart.Hour)
            && column.Mostly(row => Clock(column, row).Contains(':') && ClockText.Parse(Clock(column, row)) is not null));
        if (clock is null || !days.Mostly(row => ClockText.Start(days.Text(row)) == days.Text(row).Length))
        {
            return days.Labels;
        }

        var texts = Enumerable.Range(0, days.Rows)
            .Select(row => days.Text(row) == "" || clock.Text(row) == "" ? "" : $"{days.Text(row)} {Clock(clock, row)}");
        return days.Labels with { Texts = TextColumn.Of(texts), Columns = [days.Column, clock.Column] };
    }

    private static RowLabels? InParts(RawTable table, List<DateCandidate> columns, bool datesExpected)
    {
        if ((DateParts.ByName(columns) ?? DateParts.ByContent(columns)) is not { } parts)
        {
            return null;
        }

        var labels = new RowLabels(table.Path, parts.Texts(), table.RowPlace)
        {
            Columns = [.. parts.Columns.Select(part => part.Column)],
            AreDates = true,
        };
        var isMeant = datesExpected && (parts.Year.Named == DatePart.Year || columns.Take(2).Intersect(parts.Columns).Count() == 2);
        return isMeant || DateSpellings.Readings(labels, mustRead: false).Exists(IsSeries) ? labels : null;
    }

    /// <summary>Of the columns of packed dates, decimal years, plain years and serial days, the finest.</summary>
    private static RowLabels? AsNumbers(List<DateCandidate> columns, bool datesExpected)
    {
        var dated = from column in columns
                    where !column.IsText && (column.Named != DatePart.None || (datesExpected && column.MayBeDates))
                    from reading in DateSpellings.Readings(column.Labels, mustRead: false)
                    where datesExpected
                        ? AreMeant(column, reading, isFirst: column == columns[0])
                        : ArePacked(column, reading) && IsSeries(reading)
                    orderby reading.HasRepeats, column.Named == DatePart.None, reading.Finest
                    select column.Labels;

        // A column that is called a date, and is none, is refused by its bad cell rather than fitted.
        bool IsSpoilt(DateCandidate column) =>
            column.Named is DatePart.Date or DatePart.Year
            && (column.MayBeDates || (column.Named == DatePart.Year && column.Numbers.Any(number => !double.IsInteger(number))));
        return dated.FirstOrDefault() ?? (datesExpected ? columns.Take(2).FirstOrDefault(IsSpoilt)?.Labels : null);
    }

    private static bool ArePacked(DateCandidate column, DateReading reading) =>
        !reading.AreSerials && column.Numbers.DefaultIfEmpty().Min() > 9999;

    /// <summary>Whether numbers that can be read as dates are dates, beside data that is dated.</summary>
    private static bool AreMeant(DateCandidate column, DateReading reading, bool isFirst)
    {
        var isLikely = NumericDates.IsLikelyYear(reading.LastYear) && !reading.LacksCentury;
        if (column.Named != DatePart.None)
        {
            var areYears = column.Named == DatePart.Year && reading.Precision == Cadence.Yearly;
            return areYears ? !CountsRows(column) : isLikely || (column.Column.IsRowLabels && !reading.LacksCentury);
        }

        // Row numbers that were left from a longer table look like years or serial days. The data's cadence tells.
        var mayCount = reading.Precision == Cadence.Yearly || (reading.AreSerials && reading.Finest < Cadence.Monthly);
        if (!isLikely || LabelNames.Suggest(column.Column.Name) || (mayCount && column.Column.IsRowLabels))
        {
            return false;
        }

        var leadsInOrder = isFirst && !reading.AreSerials && column.Numbers.SequenceEqual(column.Numbers.Order());
        return (IsSeries(reading) && (isFirst || !(mayCount && reading.AreSerials)))
            || (reading.Count > 2 && !reading.HasRepeats && (ArePacked(column, reading) || leadsInOrder));
    }

    private static bool CountsRows(DateCandidate column) =>
        column.Text(0).Length == 1 && column.Number(0) <= 1
            && column.Numbers.Index().All(cell => cell.Item == column.Number(0) + cell.Index);

    private static bool IsSeries(DateReading reading) =>
        reading.Count >= FewestForSeries && reading.Regularity() >= 0.4 && reading.Stamps.Distinct().Count() >= 0.9 * reading.Count;

    private static bool IsIdentifier(DateCandidate column) => column.IsText
        ? Enumerable.Range(0, column.Rows).DistinctBy(column.Text).Count() == column.Rows
        : LabelNames.IsPlink(column.Column.Name) || (LabelNames.Suggest(column.Column.Name) && column.HoldsWhole(0, int.MaxValue));

    /// <summary>Whether a column only says again what the dates say.</summary>
    private static bool Repeats(DateCandidate column, DateReading dates)
    {
        bool Always(Func<int, Moment, bool> agrees) => column.Mostly(row => dates.Stamps[row] is { } stamp && agrees(row, stamp.Day));
        if (((column.Named == DatePart.Month || column.HoldsMonthNames) && Always((row, day) => column.Month(row) == day.Month))
            || (column.Named == DatePart.Day && Always((row, day) => column.Number(row) == day.Day)))
        {
            return true;
        }

        // A decimal year near a month's end may fall in the next, so a month's difference is none.
        static long Months(Moment day) => Cadence.Monthly.Position(CfCalendar.Standard, day);
        var slack = column.IsText ? 0 : 1;
        var mayBeDates = column.IsText || column.MayBeDates || column.Named == DatePart.Year;
        return mayBeDates && DateSpellings.Readings(column.Labels, mustRead: false).Exists(own => !own.LacksCentury && Always((row, day) =>
            own.Stamps[row]?.Day is { } other
            && (own.Precision == Cadence.Yearly || dates.Precision == Cadence.Yearly
                ? other.Year == day.Year
                : Math.Abs(Months(other) - Months(day)) <= slack)));
    }
}
