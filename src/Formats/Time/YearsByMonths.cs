using System.Text.RegularExpressions;
using GapSafe.Formats.Gridded;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Time;

/// <summary>A table with a row for each year and a column for each month, among whatever titles and notes its centre adds.</summary>
internal sealed partial class YearsByMonths
{
    private readonly SeriesText text;
    private readonly MonthLayout layout;
    private readonly List<SeriesLine> rows = [];
    private readonly Dictionary<SeriesLine, SeriesLine> coverage = [];
    private readonly List<string> missingCodes = [];

    private YearsByMonths(SeriesText text, MonthLayout layout)
    {
        (this.text, this.layout) = (text, layout);
        foreach (var line in text.Lines.SkipWhile(line => layout.Header is not null && line != layout.Header))
        {
            if (rows.Count > 0 && IsMissingCode(line))
            {
                missingCodes.Add(line.Fields[line.Used - 1]);
            }
            else if (rows.Count > 0 && IsCoverageOf(rows[^1], line))
            {
                coverage[rows[^1]] = line;
            }
            else if (layout.YearOf(line) is not null && !IsNote(line))
            {
                rows.Add(line);
            }
        }
    }

    /// <summary>The series month by month; null if the text has another layout.</summary>
    public static RawTable? Read(SeriesText text, Func<ByteStore> newScratch)
    {
        var layout = text.Lines.Select(line => MonthLayout.Named(text, line)).FirstOrDefault(found => found is not null)
            ?? text.Lines.Select(MonthLayout.Unnamed).FirstOrDefault(found => found is not null);
        var table = layout is null ? null : new YearsByMonths(text, layout);
        return table is { rows.Count: > 0 } && (layout!.Header is not null || table.HoldsMonths()) ? table.Lengthen(newScratch) : null;
    }

    private static int WidestBlank(SeriesLine line) => Blanks().Matches(line.Text).Select(run => run.Length).DefaultIfEmpty().Max();

    [GeneratedRegex(" +")]
    private static partial Regex Blanks();

    private int Year(SeriesLine row) => layout.YearOf(row)!.Value;

    private static double Number(SeriesLine line, int field) => CellText.Number(line[field].Replace(',', '.')) ?? double.NaN;

    /// <summary>NOAA PSL follows the last year with a line that holds only the code for a missing value.</summary>
    private bool IsMissingCode(SeriesLine line) =>
        missingCodes.Count == 0 && line.Fields.Count(field => field != "") == 1 && Number(line, line.Used - 1) is var code
        && (code < 0 || (code >= 99 && !NumericDates.IsLikelyYear(code)));

    /// <summary>CRU follows each year's values and their mean with the percentage of the globe that each month covers.</summary>
    private bool IsCoverageOf(SeriesLine row, SeriesLine line) =>
        layout.Header is null && row.Used == layout.Reach + 1 && line.Used == layout.Reach && layout.YearOf(line) == Year(row)
        && layout.Months.All(field => line[field].All(char.IsAsciiDigit) && Number(line, field) <= 100);

    /// <summary>Whether a line that begins with a year is PSL's first and last year, or a part of its closing text.</summary>
    private bool IsNote(SeriesLine line)
    {
        var isRange = line.Fields.Count(field => field != "") == 2 && Number(line, line.Used - 1) >= Year(line);
        var isBare = layout.Values(line) == 0 && line.Fields.Length < layout.Reach;
        return line.Used < layout.Reach && (missingCodes.Count > 0 || isBare || (isRange && rows.Count == 0 && layout.Header is null));
    }

    /// <summary>Without headings, tells twelve months from other columns beside a year.</summary>
    private bool HoldsMonths()
    {
        var full = rows.FindAll(row => row.Used >= layout.Reach);
        if (full.Count == 0)
        {
            return false;
        }

        var width = full.CountBy(row => row.Used).MaxBy(count => count.Value).Key;
        var years = rows.Select(Year).Distinct().ToList();
        var above = text.Lines.TakeWhile(line => line != rows[0]).LastOrDefault();
        var headings = above?.Fields.Count(field => field is not ("#" or "%") && CellText.IsWord(field));
        var hasOtherNames = width - layout.Year - headings is 0 or 1;
        var isLong = years.Count < rows.Count
            && rows.Select(row => Number(row, layout.Months[0])).All(month => double.IsInteger(month) && month is >= 1 and <= 12);
        var hasAnnual = width == layout.Reach + 1 && (coverage.Count > 0 || 2 * full.Count(EndsInItsMeanOrSum) > full.Count);
        return (width == layout.Reach || hasAnnual) && !hasOtherNames && !isLong && years.TrueForAll(year => year >= 1000);
    }

    private bool EndsInItsMeanOrSum(SeriesLine row)
    {
        var values = Array.ConvertAll(layout.Months, field => Number(row, field));
        var (last, slack) = (Number(row, layout.Reach), 0.03 * (values.Max() - values.Min()));
        return Math.Abs(last - values.Average()) <= slack || Math.Abs(last - values.Sum()) <= slack;
    }

    private RawTable Lengthen(Func<ByteStore> newScratch)
    {
        RefuseOtherYearStarts();
        RefuseRepeats();
        RefuseLostRows();
        RefuseUnevenRows();
        var cells = text.Calibrated(rows, [.. missingCodes]);
        var months = rows.SelectMany(row => Enumerable.Range(1, 12).Select(month => (Row: row, Month: month)))
            .Where(cell => layout.Months[cell.Month - 1] < cell.Row.Fields.Length)
            .ToList();
        string Place(int index) => $"{months[index].Row.Place}, {MonthNames.Short(months[index].Month)}";
        var values = new double[months.Count];
        foreach (var (index, (row, month)) in months.Index())
        {
            var field = layout.Months[month - 1];
            values[index] = coverage.TryGetValue(row, out var covered) && Number(covered, field) == 0 ? double.NaN
                : cells.Value(row[field]) ?? throw new InputException(
                    $"{text.Path}, {Place(index)}: {InputFile.Quote(row[field])} is not a number.",
                    "Correct it, or write NA if it is missing.");
        }

        // Years of two digits get their century from the data.
        var lackCentury = rows.TrueForAll(row => row[layout.Year].Length <= 2);
        var dates = months.Select(cell => lackCentury
            ? $"{MonthNames.Short(cell.Month)} {Year(cell.Row):00}"
            : Cadence.Monthly.Label(new Moment(Year(cell.Row), cell.Month, 1, 0)));
        var column = new RawColumn(SeriesTable.ValueName, 1);
        var table = SeriesTable.Of(text.Path, TextColumn.Of(dates), [(column, values)], Place, newScratch);
        var others = layout.Others.Count == 0 ? "" : $" Its other columns are left out: {Field.Listed(layout.Others)}.";
        table.Notices.Add($"{text.Path} is read as years by months, {rows.Min(Year)} to {rows.Max(Year)}.{others}");
        return table;
    }

    private void RefuseOtherYearStarts()
    {
        var followers = Enumerable.Range(0, 12).Count(month => layout.Months[(month + 1) % 12] == layout.Months[month] + 1);
        if (followers == 11 && layout.Months[0] != layout.Months.Min())
        {
            var start = MonthNames.Short(Array.IndexOf(layout.Months, layout.Months.Min()) + 1);
            throw new InputException(
                $"{text.Path}, {layout.Header!.Place}: the months begin with {start}, "
                    + "so a row's year may be that of its start or of its end.",
                "Give calendar years, from January to December, or a line for each year and month.");
        }
    }

    private void RefuseRepeats()
    {
        if (rows.GroupBy(Year).FirstOrDefault(same => same.Count() > 1)?.ToList() is [var first, var second, ..])
        {
            var between = text.Lines[text.Lines.IndexOf(first)..text.Lines.IndexOf(second)];
            throw between.Exists(line => layout.YearOf(line) is null)
                ? text.SecondTable(first, second, $"{Year(first)}")
                : new InputException(
                    $"{text.Path}: {Year(first)} is on {first.Place}, and again on {second.Place}.",
                    "Give each year once.");
        }
    }

    /// <summary>Among the rows, a line of values without a year is damage, and no note.</summary>
    private void RefuseLostRows()
    {
        var among = text.Lines[text.Lines.IndexOf(layout.Header ?? rows[0])..text.Lines.IndexOf(rows[^1])];
        var yearless = among.Where(line => !line.IsComment && layout.YearOf(line) is null && MonthLayout.Named(text, line) is null);
        if (yearless.FirstOrDefault(line => layout.Values(line) > 6) is { } lost)
        {
            throw new InputException(
                $"{text.Path}, {lost.Place}: {InputFile.Quote(lost[layout.Year])} is not a year.",
                "Correct it, or remove the line.");
        }
    }

    /// <summary>Only the latest year may end early. In any other, nothing tells which months are absent.</summary>
    private void RefuseUnevenRows()
    {
        var isSpaced = text.Dialect.Delimiter == ' ';
        var usual = Math.Max(rows.CountBy(row => row.Used).MaxBy(count => (count.Value, count.Key)).Key, layout.Reach);
        var most = layout.Header is null ? usual : Math.Max(layout.Reach + layout.Others.Count, layout.Header.Used);
        var least = isSpaced ? Math.Min(usual, most) : layout.Reach;
        var full = rows.Where(row => row.Fields.Length >= least);
        var widestBlank = full.Select(row => Math.Max(WidestBlank(row), (row.Text.Length / row.Used) + 1))
            .DefaultIfEmpty(int.MaxValue).Max();
        var latest = rows.MaxBy(Year);
        foreach (var row in rows.Where(row => row.Used > most || row.Fields.Length < least))
        {
            if (row.Used > most || row != latest || (isSpaced && WidestBlank(row) > widestBlank))
            {
                throw new InputException(
                    $"{text.Path}, {row.Place}: {Year(row)} has {InputFile.Count(row.Used - layout.Year - 1, "value")}, "
                        + $"and a full year has {(row.Used > most ? most : least) - layout.Year - 1}, so their months are not known.",
                    "Give a value for each month, with NA for those that are missing.");
            }
        }
    }
}
