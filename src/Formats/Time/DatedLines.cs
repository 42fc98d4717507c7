using GapSafe.Formats.Gridded;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Time;

/// <summary>A line for each date, with prose above or below that the reader of plain tables would take for rows.</summary>
internal static class DatedLines
{
    // Units and rules may stand between the headings and the rows.
    private const int HeadingLines = 3;

    /// <summary>The series; null for a plain table, and for text without dated rows.</summary>
    public static RawTable? Read(SeriesText text, Func<ByteStore> newScratch)
    {
        var dated = text.Lines.FindAll(line => BeginsWithDate(line) && IsMostlyValues(line));
        var width = dated.CountBy(line => line.Used).DefaultIfEmpty().MaxBy(count => (count.Value, count.Key)).Key;
        if (width is < 2 or > SeriesText.MostFields)
        {
            return null;
        }

        // A row with a bad cell, or one that is cut short, is still a row, and is refused later.
        var first = text.Lines.FindIndex(line => BeginsWithDate(line) && Fits(line, width));
        var last = text.Lines.FindLastIndex(line => BeginsWithDate(line) && (Fits(line, width) || IsMostlyValues(line)));
        var (above, body) = (text.Lines[..first], text.Lines[first..(last + 1)]);
        var header = Header(above, width, body[0]);
        bool IsHeading(SeriesLine line) => above.Exists(earlier => earlier.Text == line.Text);
        var rows = body.FindAll(line => BeginsWithDate(line) || (!line.IsComment && line.Text.Any(char.IsAsciiDigit) && !IsHeading(line)));
        var isPlain = above.Count == (header is null || above[^1].IsComment ? 0 : 1) && first + rows.Count == text.Lines.Count;

        // Lines of values at either end are rows whose dates are unreadable, so this is no series among prose.
        var losesRows = above.TakeLast(1).Concat(text.Lines.Skip(last + 1).Take(1)).Any(line => LooksLikeRow(line, width));
        if ((isPlain && !text.RunsTogether) || losesRows || 2 * dated.Count < rows.Count)
        {
            return null;
        }

        var even = rows.FindAll(row => Fits(row, width));
        var wide = Table(text.Calibrated(even), even, header, width, newScratch);
        if (DateColumns.Find(wide, datesExpected: true) is not { } dates)
        {
            return null;
        }

        RefuseSecondTable(text, even, dates);
        if (rows.Find(row => !Fits(row, width)) is { } ragged)
        {
            throw new InputException(
                $"{text.Path}, {ragged.Place}: the row has {InputFile.Count(ragged.Used, "field")}, and the others have {width}.",
                "Complete the row, with NA for what is missing, or remove it.");
        }

        var series = Lengthen(wide, dates, newScratch);
        if (!isPlain)
        {
            series.Notices.Add($"{text.Path}: the series runs from {rows[0].Place} to {rows[^1].Place}; other text is passed over.");
        }

        return series;
    }

    private static bool Fits(SeriesLine line, int width) => line.Used <= width && line.Fields.Length >= width;

    private static bool LooksLikeRow(SeriesLine line, int width) =>
        !line.IsComment && line.Used == width && line[0].Any(char.IsAsciiDigit) && line.Fields[1..width].All(CellText.IsNumber);

    private static bool IsDayOrMonth(string field) =>
        (field.Length is 1 or 2 && field.All(char.IsAsciiDigit)) || MonthNames.MonthOrSeason(field) is not null;

    private static bool IsDate(string field) =>
        CellText.Number(field.Replace(',', '.')) is { } number ? NumericDates.IsLikelyDate(number) : DateSpellings.IsSpelt(field);

    private static bool BeginsWithDate(SeriesLine line) =>
        !line.IsComment && line.Fields.SkipWhile(IsDayOrMonth).FirstOrDefault() is { } field && IsDate(field);

    private static bool IsMostlyValues(SeriesLine line) =>
        2 * line.Fields.Take(line.Used).Count(field => SeriesText.IsValue(field) || IsDayOrMonth(field) || IsDate(field)) > line.Used;

    /// <summary>The headings, which a comment may part with other marks than the rows use.</summary>
    private static string[]? Header(List<SeriesLine> above, int width, SeriesLine firstRow)
    {
        // R gives the column of row names no heading.
        if (above is [{ IsComment: false } only] && only.Used == width - 1 && CellText.IsWord(firstRow[0]))
        {
            return ["", .. only.Fields[..only.Used]];
        }

        static string[][] Divisions(SeriesLine line) => [line.Fields[..line.Used], line.Text.Split(','), Words(line.Text)];
        static string[] Words(string text) => text.TrimStart('#', '%').Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
        var fitting = above.TakeLast(HeadingLines).Reverse().SelectMany(Divisions)
            .Select(names => Array.ConvertAll(names, name => name.Trim('#', '%', ' ', '\t')))
            .Where(names => names.Length == width && !names.Any(CellText.IsNumber) && names.Any(name => name.Any(char.IsLetter)))
            .ToList();

        // A line of prose can have as many words as the rows have fields.
        return fitting.Find(names => names.Any(name => DateCandidate.PartNamed(name) != DatePart.None))
            ?? fitting.Find(names => above.Count == 1 || names.SequenceEqual(above[^1].Fields));
    }

    private static RawTable Table(SeriesText text, List<SeriesLine> rows, string[]? header, int width, Func<ByteStore> newScratch)
    {
        var seen = new Dictionary<string, int>();
        string Name(int field)
        {
            var name = header?[field] is { Length: > 0 } given ? given : $"{RawTable.PositionPrefix}{field}";
            seen[name] = seen.GetValueOrDefault(name) + 1;
            return seen[name] == 1 ? name : $"{name}.{seen[name] - 1}";
        }

        RawColumn[] columns = [.. Enumerable.Range(0, width).Select(field => new RawColumn(Name(field), field))];
        var store = new DenseStore<double>(text.Path, width, newScratch());
        store.AddColumns(rows.Count, columns.Select(column =>
            rows.Select(row => text.Value(row[column.First]) ?? column.Words.Cell(row[column.First])).ToArray()));
        foreach (var column in columns.Where(column => column.HasWords))
        {
            column.Texts = TextColumn.Of(rows.Select(row => row[column.First]));
        }

        return new RawTable(text.Path, store, columns) { Positional = header is null, RowPlace = row => rows[row].Place };
    }

    private static void RefuseSecondTable(SeriesText text, List<SeriesLine> rows, RowLabels dates)
    {
        var byDate = Enumerable.Range(0, dates.Count).GroupBy(row => dates.Texts[row]);
        if (byDate.FirstOrDefault(same => same.Key != "" && same.Count() > 1)?.ToList() is [var first, var second, ..]
            && text.Lines.IndexOf(rows[second]) - text.Lines.IndexOf(rows[first]) > second - first)
        {
            throw text.SecondTable(rows[first], rows[second], dates.Texts[first]);
        }
    }

    /// <summary>Dates that can be read in several ways keep their spelling, for the data's cadence to decide.</summary>
    private static RawTable Lengthen(RawTable wide, RowLabels dates, Func<ByteStore> newScratch)
    {
        var texts = DateSpellings.Readings(dates, mustRead: true) is [{ LacksCentury: false, AreQuarters: false } only]
            ? TextColumn.Of(only.Labels(only.Precision))
            : dates.Texts;
        var kept = wide.Columns.Except(dates.Columns).ToList();
        var series = new List<(RawColumn, double[])>();
        foreach (var source in kept)
        {
            var column = new RawColumn(wide.Positional && kept.Count == 1 ? SeriesTable.ValueName : source.Name, series.Count + 1);
            var cells = wide.CellsOf(source.First).Select(cell => source.IsWord(cell) ? column.Words.Cell(source.Words.Text(cell)) : cell);
            series.Add((column, [.. cells]));
        }

        return SeriesTable.Of(wide.Path, texts, series, wide.RowPlace, newScratch);
    }
}
