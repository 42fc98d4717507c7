namespace GapSafe.Formats.Text;

/// <summary>Where a table's rows begin, and what its columns are called.</summary>
/// <param name="Names">A name for each column, empty where it has none; null without a header.</param>
/// <param name="Width">The number of columns.</param>
/// <param name="Line">The line of the header, or of the first row.</param>
/// <param name="RowsStart">The offset of the first row.</param>
/// <param name="Titles">The number of lines of other text above.</param>
internal sealed record CsvHeader(string[]? Names, int Width, int Line, int RowsStart, int Titles)
{
    private const int JudgedTitles = 50;
    private const int JudgedRows = 200;
    private const int JudgedColumns = 2000;

    /// <summary>Finds the header. A line that holds one of the expected names is taken for it.</summary>
    public static CsvHeader Find(CsvSample sample, IReadOnlySet<string> expected)
    {
        var width = sample.Width;
        var records = sample.Records.ConvertAll(record => Unpadded(record, width));
        bool HasExpected(CsvRecord record) => record.Fields.Any(field => expected.Contains(field) && CellText.IsWord(field));

        // A title or a row of group headings can be as wide as the table, but does not hold the expected names.
        var named = records.Take(JudgedTitles).TakeWhile(record => IsMostlyWords(record) || IsTitle(record, width)).ToList().FindIndex(record => record.Fields.Length == width && HasExpected(record));
        var first = named >= 0 ? named : Math.Max(records.FindIndex(record => !IsTitle(record, width)), 0);
        var (top, below) = (records[first], records.Skip(first + 1).Where(record => record.Fields.Length == width).Take(JudgedRows).ToList());
        if (HasExpected(top) || (top.Fields.Length == width && (IsHeader(top.Fields, below) || NumericHeader.Is(top.Fields, below, expected))))
        {
            var header = Uncommented(top.Fields, sample.Dialect);
            return new CsvHeader(header, header.Length, top.Line, top.End, first);
        }

        // One name above quoted row names is R's header of one column, and no title.
        var isFromR = first > 0 && width == 2 && records[first - 1].StartsQuoted && top.StartsQuoted;
        if (first == 0 || (records[first - 1].Fields.Count(field => field.Length > 0) == 1 && !isFromR))
        {
            return new CsvHeader(null, width, top.Line, top.Start, first);
        }

        // The line above has another number of fields than the rows, and no header follows it.
        var above = records[first - 1];
        var names = Uncommented(above.Fields, sample.Dialect);
        below.Add(top);
        if (names.Length == width - 1 && below.Exists(row => row.Fields[^1].Length > 0) && BeginWithRowNames(below, sample.Dialect))
        {
            // R's write.table gives the row names no heading.
            return new CsvHeader(["", .. names], width, above.Line, above.End, first - 1);
        }

        return names.Length != width && above.Fields[0].StartsWith('#') && !HasExpected(above)
            ? new CsvHeader(null, width, top.Line, top.Start, first)
            : new CsvHeader(names, names.Length, above.Line, above.End, first - 1);
    }

    /// <summary>A delimiter may end the header alone.</summary>
    private static CsvRecord Unpadded(CsvRecord record, int width) =>
        record.Fields.Length > width && record.Fields.Skip(width).All(field => field.Length == 0)
            ? record with { Fields = record.Fields[..width] }
            : record;

    /// <summary>Bare numbers before a comma do not count, since a decimal comma also adds a field to every row.</summary>
    private static bool BeginWithRowNames(List<CsvRecord> rows, CsvDialect dialect) =>
        rows.DistinctBy(row => row.Fields[0]).Count() == rows.Count
        && rows.TrueForAll(row => CellText.IsWord(row.Fields[0]) || (row.Fields[0].All(char.IsAsciiDigit) && (row.StartsQuoted || dialect.Delimiter != ',')));

    private static bool IsTitle(CsvRecord record, int width) =>
        (CellText.IsWord(record.Fields[0]) && width > 1 && record.Fields.Skip(1).All(field => field.Length == 0))
        || (record.Fields.Length != width && (record.Fields[0].StartsWith('#') || IsMostlyWords(record)));

    private static bool IsMostlyWords(CsvRecord record) => record.Fields.Take(JudgedColumns).Sum(field => CellText.IsWord(field) ? 1 : CellText.IsNumber(field) ? -1 : 0) >= 0;

    /// <summary>numpy.savetxt writes the header as a comment.</summary>
    private static string[] Uncommented(string[] names, CsvDialect dialect) =>
        names[0] == "#" && dialect.Delimiter == ' ' ? names[1..] : names[0].StartsWith("# ", StringComparison.Ordinal) ? [names[0][2..], .. names[1..]] : names;

    private static bool IsHeader(string[] top, List<CsvRecord> below)
    {
        // pandas numbers the columns of a bare matrix.
        var numbered = top.AsSpan(top[0].Length == 0 ? 1 : 0).ToArray();
        if (top.Length > 2 && numbered.Index().All(field => field.Item == CellText.Spell(field.Index)))
        {
            return true;
        }

        var (votes, judged) = (0, Math.Min(top.Length, JudgedColumns));
        for (var column = 0; column < judged; column++)
        {
            var cells = below.Select(row => row.Fields[column]).Where(cell => !CellText.IsMissing(cell)).ToList();
            var numeric = cells.Take(3).Any(CellText.IsNumber);
            votes += CellText.IsNumber(top[column]) ? -1
                : !CellText.IsWord(top[column]) ? 0
                : numeric ? 2
                : cells.Contains(top[column]) ? -2
                : IsLikeLabelsBelow(top, column, cells) ? 0 : 1;
        }

        // A row with an identifier and one number has as many votes for as against.
        return votes > 0;
    }

    /// <summary>PLINK's files begin with a family and a person, often the same, and need no header.</summary>
    private static bool IsLikeLabelsBelow(string[] top, int column, List<string> cells) =>
        column == 1 && top.Any(CellText.IsNumber)
        && (top[0] == top[1] || (top[1].Any(char.IsAsciiDigit) && cells.TrueForAll(cell => cell.Any(char.IsAsciiDigit))));
}
