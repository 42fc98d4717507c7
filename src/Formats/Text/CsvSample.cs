namespace GapSafe.Formats.Text;

/// <summary>The first records of a table, split by the dialect that suits them best.</summary>
/// <param name="Dialect">The delimiter and the decimal mark.</param>
/// <param name="Records">The records that are not blank.</param>
/// <param name="Width">Their commonest number of fields.</param>
internal sealed record CsvSample(CsvDialect Dialect, List<CsvRecord> Records, int Width)
{
    private const int SampleBytes = 1 << 16;
    private const int JudgedFields = 256;

    public static CsvSample Detect(string path, ReadOnlySpan<byte> head)
    {
        var candidates = new List<CsvSample>();
        foreach (var delimiter in "\t;,|"u8)
        {
            if (head.Contains(delimiter) && Split(head, delimiter) is { Width: > 1 } candidate)
            {
                candidates.Add(candidate);
            }
        }

        // The wrong delimiter can give even records too, as commas do in 1,5;2,5, but it leaves fewer numbers whole.
        var sample = candidates.Count > 1 ? candidates.MaxBy(candidate => (candidate.NumericShare(), candidate.EvenShare()))!
            : candidates.Count == 1 ? candidates[0]
            : head.ContainsAny(" \t"u8) && Split(head, (byte)' ') is { Width: > 1 } spaced && spaced.IsTable() ? spaced
            : Split(head, CsvDialect.None);
        return sample.WithDecimalMark(path);
    }

    /// <summary>For text whose delimiter is known.</summary>
    public static CsvSample Of(string path, ReadOnlySpan<byte> head, byte delimiter) => Split(head, delimiter).WithDecimalMark(path);

    private static CsvSample Split(ReadOnlySpan<byte> head, byte delimiter)
    {
        var dialect = new CsvDialect(delimiter);
        var records = dialect.Split(head, SampleBytes);
        records.RemoveAll(record => record.Fields[0].StartsWith("sep=", StringComparison.Ordinal) && record.Line == 1);

        // Titles and comments can outnumber the rows of a short table, so lines of prose have no vote where others exist.
        var voters = records.FindAll(record => record.Fields.Length > 1 || !CellText.IsWord(record.Fields[0]));
        var widths = (voters.Count > 1 ? voters : records).CountBy(record => record.Fields.Length);
        return new CsvSample(dialect, records, records.Count == 0 ? 0 : widths.MaxBy(width => (width.Value, width.Key)).Key);
    }

    /// <summary>Spaces may also lie within the texts of one column. In a table, there are numbers or a column of labels.</summary>
    private bool IsTable()
    {
        bool HoldsLabels(int column) => 10 * Records.DistinctBy(record => record.Fields[column]).Count() >= 8 * Records.Count;
        return NumericShare() > 0 || (Records.Count > 3 && EvenShare() == 1 && (HoldsLabels(0) || HoldsLabels(1)));
    }

    private CsvSample WithDecimalMark(string path) => Records.Count == 0
        ? throw new InputException($"{path} has no values, or begins with a quote that is never closed.", "Check that it was written in full.")
        : this with { Dialect = Dialect with { DecimalComma = HasDecimalCommas(path) } };

    private double EvenShare() => (double)Records.Count(record => record.Fields.Length == Width) / Records.Count;

    private double NumericShare() =>
        Records.Where(record => record.Fields.Length == Width).SelectMany(record => record.Fields.Take(JudgedFields)).Average(field => CellText.IsNumber(field) ? 1 : 0) * EvenShare();

    public bool HasDecimalCommas(string path)
    {
        // Names in the header may look like numbers of either kind.
        var rows = Records.Where((record, index) => record.Fields.Length == Width && (index > 0 || !record.Fields.Any(CellText.IsWord)));
        IEnumerable<(int Line, string Text)> Numbers(char mark) =>
            rows.SelectMany(record => record.Fields.Where(field => field.Contains(mark) && CellText.IsNumber(field)).Select(field => (record.Line, field)));

        // Where both marks occur, the point counts, and a cell with a comma is reported if its column is used.
        if (!Numbers(',').Any() || Numbers('.').Any())
        {
            return false;
        }

        var (line, text) = Numbers(',').First();
        return Dialect.Delimiter == ';' || Numbers(',').Any(number => !CellText.MayBeThousands(number.Text)) ? true : throw CellText.AmbiguousComma($"{path}, line {line}", text);
    }
}
