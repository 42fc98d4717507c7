using GapSafe.Formats.NumPy;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Side;

/// <summary>Reads a file about rows that is a mere list. A comma or a space in it separates nothing, and only its length tells a header.</summary>
/// <param name="data">The rows that it is about.</param>
/// <param name="wanted">The columns that it should have; null if it can only mean one value a row, as weights and folds do.</param>
internal sealed class PlainList(DataRows data, IReadOnlyList<string>? wanted)
{
    /// <summary>Whether one value a row would be too few, so that a comma between two cannot be a decimal mark.</summary>
    public bool HasSeveralColumns { get; init; }

    private bool IsOneColumn => wanted is null;

    /// <summary>A NumPy array of text, or of one row; null for any other file.</summary>
    public RawTable? ReadArray(string path, ByteStore scratch)
    {
        using var file = InputFile.HasLength(path) ? InputFile.Open(path) : null;
        if (file is null || !file.StartsWith(NpyArray.Magic))
        {
            return null;
        }

        using var store = new ByteStore(file);
        var array = NpyArray.Parse(path, store, 0, file.Length);
        return array.IsText || array.MatrixShape() is (1, _) ? AsTable(SideFile.Read(path), scratch) : null;
    }

    /// <summary>The list in a text file; null if that is a table.</summary>
    public RawTable? ReadText(TextChunks text, CsvSample sample, ByteStore scratch)
    {
        var records = sample.Records.FindAll(record => record.Fields[0] is not ("#" or ['#', ' ', ..]));
        if (records is [{ Fields.Length: > 1 } top, ..] && top.Fields.Intersect(wanted ?? [], StringComparer.OrdinalIgnoreCase).Any())
        {
            return null;
        }

        var isList = records.Count < 2
            || (records[0].Fields.Count(field => field.Length > 0) < 2 && records.Skip(1).All(HasOneValue))
            || sample.Width == 1
            || records[0].Fields is ["0", "1"]
            || (sample.Dialect.Delimiter == ',' && HasDecimalCommas(text.Path, records))
            || (sample.Dialect.Delimiter == ' ' && HasSpacedNames(records));
        return isList ? AsTable(SideFile.Read(text, sample.Dialect), scratch) : null;
    }

    private static bool HasOneValue(CsvRecord record) => record.Fields.Skip(1).All(field => field.Length == 0);

    private static bool MayBeDecimal(CsvRecord record) =>
        record.Fields is [[_, ..] whole, var fraction] && CellText.IsNumber($"{whole},{fraction}");

    /// <summary>Classes such as "stage 1" repeat their first word, and no field tells the lines apart.</summary>
    private static bool HasSpacedNames(List<CsvRecord> records) =>
        records.TrueForAll(record => record.Fields.Any(CellText.IsWord))
        && (records.Skip(1).Any(record => record.Fields.Length != records[^1].Fields.Length)
            || (records.Skip(1).All(record => CellText.IsWord(record.Fields[0]))
                && !Enumerable.Range(0, records[^1].Fields.Length).Any(field => IsVaried(records[1..], field))));

    private static bool IsVaried(List<CsvRecord> records, int field) =>
        10 * records.DistinctBy(record => record.Fields[field]).Count() > 7 * records.Count;

    private static RawColumn Column(SideFile file, int field, out double[] cells)
    {
        var heading = file.Header?.ElementAtOrDefault(field);
        var column = new RawColumn(heading is not null && CellText.IsWord(heading) ? heading : $"{RawTable.PositionPrefix}{field}", field);
        cells = [.. file.Records.Select((record, row) => file.TryNumber(row, field) ?? column.Words.Cell(record.Fields[field]))];
        column.Texts = column is { HasWords: true, Words.Overflowed: true }
            ? TextColumn.Of(file.Records.Select(record => record.Fields[field]))
            : null;
        return column;
    }

    private bool HasDecimalCommas(string path, List<CsvRecord> records)
    {
        if (HasSeveralColumns || !records.TrueForAll(record => record.Fields.Length == 1 || MayBeDecimal(record)))
        {
            return false;
        }

        if (records.Exists(record => record.Fields.Length == 1))
        {
            return true;
        }

        // "1001,2" is a label and its value, if the data has such labels.
        var firsts = TextColumn.Of(records.Select(record => record.Fields[0]));
        if (IsVaried(records, 0) && data.MayHave(firsts))
        {
            return false;
        }

        var line = InputFile.Quote(string.Join(',', records[0].Fields));
        return IsOneColumn ? true : throw new InputException(
            $"{path}, line {records[0].Line}: {line} may be one number with a decimal comma, or two outputs.",
            "Put a header above it, with one name for each output.");
    }

    private RawTable AsTable(SideFile file, ByteStore scratch)
    {
        var isSingle = IsOneColumn || (file.Records.Count == 1 ? data.Count != 1 : file.Records.Exists(HasOneValue));
        file = isSingle ? file.AsOneColumn() : file;

        // pandas numbers the columns of a bare matrix.
        file.TakeHeader(file.Records.Count == data.Count + 1 && file.Records[0].Fields is ["0", "1"]);
        file.TakeHeaderAbove(data.Count);
        var width = file.Records[0].Fields.Length;
        if (file.Records.FindIndex(record => record.Fields.Length != width) is >= 0 and var ragged)
        {
            throw new InputException(
                $"{file.Place(ragged)} has {InputFile.Count(file.Records[ragged].Fields.Length, "value")}, and the first line has {width}.",
                "Give each row one value for each output.");
        }

        var cells = new double[width][];
        RawColumn[] columns = [.. Enumerable.Range(0, width).Select(field => Column(file, field, out cells[field]))];
        var store = new DenseStore<double>(file.Path, width, scratch);
        store.AddColumns(file.Records.Count, cells);
        return new RawTable(file.Path, store, columns) { Positional = file.Header?.Any(CellText.IsWord) != true, RowPlace = file.RowPlace };
    }
}
