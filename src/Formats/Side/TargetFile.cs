using GapSafe.Formats.NumPy;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Side;

/// <summary>Reads --y: a column of numbers or classes, or a column of numbers for each output.</summary>
internal static class TargetFile
{
    /// <summary>Reads the outputs. Gridded data learns its number of rows only later, and passes none.</summary>
    public static RowValues[] Read(string path, int? rows) => PlainArray(path, rows) ?? ReadAsText(path, rows);

    /// <summary>A .npy of finite numbers in the right shape, or else null. As text, a million of them take 150 MB.</summary>
    private static RowValues[]? PlainArray(string path, int? rows)
    {
        if (rows is not { } count || !InputFile.HasLength(path))
        {
            return null;
        }

        using var file = InputFile.Open(path);
        if (!file.StartsWith(NpyArray.Magic))
        {
            return null;
        }

        using var store = new ByteStore(file);
        var array = NpyArray.Parse(path, store, 0, file.Length);
        var (length, outputs) = array.MatrixShape();
        if (array.IsText || length != count || count == 1 || file.Length > Limits.SideFileBytes)
        {
            return null;
        }

        var cells = new double[array.Elements.Length];
        array.Elements.Read<double>(0, cells);
        return Array.TrueForAll(cells, double.IsFinite) ? [.. Enumerable.Range(0, outputs).Select(Column)] : null;

        RowValues Column(int output)
        {
            var values = new double[count];
            for (var row = 0; row < count; row++)
            {
                values[row] = cells[array.ColumnMajor ? (output * count) + row : (row * outputs) + output];
            }

            return new(DefaultName(output, outputs), values, null, row => $"{path}, row {row}");
        }
    }

    private static string DefaultName(int output, int outputs) => outputs == 1 ? "y" : $"y{output}";

    private static RowValues[] ReadAsText(string path, int? rows)
    {
        var file = SideFile.Read(path);
        file = IsOneColumn(file, rows) ? file.AsOneColumn() : file;
        file.TakeHeader(file.Records.Count == rows + 1 && file.Records[0].Fields.Length > 1 && file.Records[0].Fields.Index().All(field => field.Item == CellText.Spell(field.Index)));
        file.TakeHeader(rows is null && file.Records.Count > 1 && file.StartsWithWords && !CellText.IsWord(file.Records[1].Fields[0]));
        file = rows is { } count ? file.Counted("row", count) : file;
        var width = (file.Header ?? file.Records[0].Fields).Length;
        if (file.Records.FindIndex(record => record.Fields.Length != width) is >= 0 and var ragged)
        {
            throw new InputException($"{file.Place(ragged)} has {InputFile.Count(file.Records[ragged].Fields.Length, "value")}, and the first line has {width}.", "Give each row one value for each output.");
        }

        var first = file.Header is ["", _, ..] ? 1 : 0;
        return [.. Enumerable.Range(first, width - first).Select(field => Output(file, field, width - first))];
    }

    private static bool IsOneColumn(SideFile file, int? rows)
    {
        if (file.Records.Count == 1 ? rows != 1 : file.Header is null && file.Records.Exists(record => record.Fields.Length == 1) && file.Records.TrueForAll(record => record.Fields.Length <= 2))
        {
            return true;
        }

        var couldBeDecimals = file is { Dialect.Delimiter: (byte)',', Header: null } && file.Records.TrueForAll(record => record.Fields is [var whole, var fraction] && CellText.IsNumber($"{whole},{fraction}"));
        return couldBeDecimals
            ? throw new InputException(
                $"{file.Place(0)}: {InputFile.Quote(string.Join(',', file.Records[0].Fields))} may be one number with a decimal comma, or two outputs.",
                "Put a header above it, with one name for each output.")
            : false;
    }

    private static RowValues Output(SideFile file, int field, int outputs)
    {
        var name = file.Header?[field] is { } given && CellText.IsWord(given) ? given : DefaultName(field, outputs);
        var (labels, rows) = (new Words(), Enumerable.Range(0, file.Records.Count));
        var words = rows.Count(row => file.TryNumber(row, field) is null);
        var classes = outputs == 1 && 2 * words > rows.Count(row => !CellText.IsMissing(file.Records[row].Fields[field]));
        double[] values = [.. rows.Select(row => classes && file.TryNumber(row, field) is null
            ? labels.Cell(file.Records[row].Fields[field])
            : file.Number(row, field, value => !double.IsInfinity(value), "a finite number"))];
        return labels.Texts.Count <= Limits.Levels
            ? new RowValues(name, values, classes ? labels : null, file.Place)
            : throw new InputException($"{file.Path} holds over {Limits.Levels:N0} different texts, too many for classes.", "Give numbers, or a few class labels.");
    }
}
