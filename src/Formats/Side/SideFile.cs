using GapSafe.Formats.NumPy;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Text;

namespace GapSafe.Formats;

/// <summary>A small file beside the data: lines of one or a few values, or a .npy array.</summary>
internal sealed class SideFile
{
    private SideFile(string path, List<CsvRecord> records, CsvDialect dialect) => (Path, Records, Dialect) = (path, records, dialect);

    public string Path { get; }

    /// <summary>The lines that are neither blank nor a header. For an array, the rows, with line 0.</summary>
    public List<CsvRecord> Records { get; }

    public string[]? Header { get; private set; }

    public CsvDialect Dialect { get; }

    public bool StartsWithWords => Records[0].Fields.Any(CellText.IsWord) && !Records[0].Fields.Skip(1).Any(CellText.IsNumber);

    /// <summary>One finite number a line, as in a λ file.</summary>
    public static double[] ReadNumbers(string path)
    {
        var file = Read(path).AsOneColumn();
        file.TakeHeader(file.Records.Count > 1 && file.StartsWithWords);
        return [.. Enumerable.Range(0, file.Records.Count).Select(row => file.Number(row, 0, double.IsFinite, "a finite number"))];
    }

    public static SideFile Read(string path)
    {
        using var file = InputFile.Open(path);
        if (file.StartsWith(NpyArray.Magic))
        {
            using var store = new ByteStore(file);
            var array = NpyArray.Parse(path, store, 0, file.Length);
            var ((rows, columns), texts) = (array.MatrixShape(), array.Texts());
            string[] Row(int row) => [.. Enumerable.Range(0, columns).Select(column => texts[array.ColumnMajor ? (column * rows) + row : (row * columns) + column])];
            return new SideFile(path, [.. Enumerable.Range(0, rows).Select(row => new CsvRecord(row, row, 0, Row(row)))], new CsvDialect(CsvDialect.None));
        }

        using var text = new TextChunks(path, file);
        return Read(text, CsvSample.Detect(path, text.Head).Dialect);
    }

    public static SideFile Read(TextChunks text, CsvDialect dialect)
    {
        var path = text.Path;
        var whole = text.ReadToEnd();
        var records = dialect.Split(whole);
        if (dialect.Delimiter == ' ' && records.Skip(1).Any(record => record.Fields.Length != records[^1].Fields.Length || CellText.IsWord(record.Fields[^1])))
        {
            // The spaces lie within labels.
            dialect = dialect with { Delimiter = CsvDialect.None };
            records = dialect.Split(whole);
        }

        records.RemoveAll(record => record.Fields[0] is "#" or ['#', ' ', ..] or ['s', 'e', 'p', '=', ..]);
        if (dialect.Delimiter != ' ' && records is [.., { Fields: [var name, not "", ..] }] && CellText.IsWord(name))
        {
            // Titles may stand above pairs.
            records.RemoveRange(0, records.FindIndex(record => record.Fields is [_, not "", ..]) is var titles && 2 * titles < records.Count ? titles : 0);
        }

        return records.Count > 0 ? new SideFile(path, records, dialect).WithoutRowLabels() : throw new InputException($"{path} holds no values.", "Give one value a line.");
    }

    public string Place(int row) => $"{Path}, {RowPlace(row)}";

    public string RowPlace(int row) => Records[row].Line > 0 ? $"line {Records[row].Line}" : $"row {Records[row].Start}";

    public double? TryNumber(int row, int field) => CellText.Number(Records[row].Fields[field]) ?? (Dialect.DecimalComma ? CellText.Number(Records[row].Fields[field], decimalComma: true) : null);

    public double Number(int row, int field, Func<double, bool> valid, string wanted) =>
        TryNumber(row, field) is { } value && valid(value) ? value : throw new InputException($"{Place(row)}: {InputFile.Quote(Records[row].Fields[field])} is not {wanted}.", "Correct it.");

    public void TakeHeader(bool present)
    {
        if (present && Header is null)
        {
            Header = Records[0].Fields;
            Records.RemoveAt(0);
        }
    }

    /// <summary>Takes the first line as a header, if it is text that no other line repeats and one of some numbers of lines follow.</summary>
    public void TakeHeaderAbove(params int[] counts)
    {
        var unique = !Records.Skip(1).Any(record => record.Fields[0] == Records[0].Fields[0]);
        var numbersFollow = Records.Count > 1 && Records.Skip(1).All(record => !CellText.IsWord(record.Fields[0]));
        var numbered = Records[0].Fields is ["0"] && Records.Skip(1).Any(record => record.Fields[0].Contains('.'));
        TakeHeader(unique && (StartsWithWords || numbered) && ((counts.Contains(Records.Count - 1) && !counts.Contains(Records.Count)) || (numbersFollow && !numbered)));
    }

    /// <summary>Requires one of some numbers of lines, below a header or not.</summary>
    public SideFile Counted(string noun, params int[] counts)
    {
        TakeHeaderAbove(counts);
        return counts.Contains(Records.Count)
            ? this
            : throw new InputException(
                $"{Path} has {InputFile.Count(Records.Count, "value")}{(Header is null ? "" : $" below {InputFile.Quote(Header[0])}")}, and the data has {InputFile.Count(counts[0], noun)}.",
                $"Give one value for each {noun}, in the data's order.");
    }

    /// <summary>The file as one value a line. A comma between digits is then a decimal mark, and a single line a list.</summary>
    public SideFile AsOneColumn()
    {
        var records = Records is [var only] ? [.. only.Fields.Select(field => only with { Fields = [field] })] : Records.ConvertAll(Joined);
        var commas = records.FindAll(record => record.Fields[0].Contains(','));
        if (commas.Count > 0 && commas.TrueForAll(record => CellText.MayBeThousands(record.Fields[0])))
        {
            throw CellText.AmbiguousComma($"{Path}, line {commas[0].Line}", commas[0].Fields[0]);
        }

        return new SideFile(Path, records, Dialect with { DecimalComma = true }) { Header = Header };
    }

    private CsvRecord Joined(CsvRecord record) => record.Fields switch
    {
        [_] => record,
        [var whole, var fraction] when Dialect.Delimiter == ',' && CellText.IsNumber($"{whole},{fraction}") => record with { Fields = [$"{whole},{fraction}"] },
        [var first, .. var rest] when rest.All(field => field.Length == 0) => record with { Fields = [first] },
        var words when Dialect.Delimiter == ' ' && words.Any(CellText.IsWord) => record with { Fields = [string.Join(' ', words)] },
        var fields => throw new InputException($"{Place(Records.IndexOf(record))} has {fields.Length:N0} values.", "Give one value a line, or one name and one value, with quotes round text that holds a delimiter."),
    };

    /// <summary>R and pandas write an unnamed first column. Numbers there are row labels, and names are left to be matched.</summary>
    private SideFile WithoutRowLabels()
    {
        if (Records is [{ Fields: ["", _, ..] }, _, ..])
        {
            var numbered = Records.Skip(1).All(record => record.Fields.Length > 1 && CellText.IsNumber(record.Fields[0]));
            for (var row = 0; numbered && row < Records.Count; row++)
            {
                Records[row] = Records[row] with { Fields = Records[row].Fields[1..] };
            }

            TakeHeader(true);
        }

        return this;
    }
}
