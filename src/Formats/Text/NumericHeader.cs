using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>Tells a first line whose numbers name the columns, as wavelengths, years and gene ids do, from a row of values.</summary>
internal static class NumericHeader
{
    private const int JudgedColumns = 50;
    private const int FewestRows = 5;

    public static bool Is(string[] top, List<CsvRecord> below, IReadOnlySet<string> expected)
    {
        var filled = Array.FindAll(top, field => field.Length > 0);
        return filled.Distinct().Count() == filled.Length && (IsExpected(top, below, expected) || HeadsLabels(top, below) || IsAxis(top, below));
    }

    /// <summary>Columns that are called 0, 1 and 2 may also hold nothing but 0, 1 and 2.</summary>
    private static bool IsExpected(string[] top, List<CsvRecord> below, IReadOnlySet<string> expected)
    {
        var named = expected.Count(CellText.IsNumber);
        bool Holds(string[] fields) => 2 * fields.Count(field => expected.Contains(field) && CellText.IsNumber(field)) > named;
        return named > 0 && Holds(top) && 2 * below.Count(row => Holds(row.Fields)) <= below.Count;
    }

    /// <summary>Whether the first column holds labels, under no heading or under one such as "sample".</summary>
    private static bool HeadsLabels(string[] top, List<CsvRecord> below)
    {
        var labels = below.ConvertAll(row => row.Fields[0]);
        var differ = top.Length > 1 && !labels.Contains("") && 2 * labels.Distinct().Count() > labels.Count;
        var areText = labels.TrueForAll(CellText.IsWord);
        var areWhole = labels.TrueForAll(label => label.All(char.IsAsciiDigit));
        if (!differ || !(areText || areWhole))
        {
            return false;
        }

        var (heading, names) = (top[0], top[1..]);
        var areIds = names.Length > 2 && names.All(name => name.All(char.IsAsciiDigit))
            && 2 * below.Count(row => row.Fields[1..].Any(cell => NumberIn(cell) % 1 is > 0 or < 0)) > below.Count;
        return heading.Length == 0
            ? areText || areIds || labels[0] is "0" or "1" || names[0] == "0"
            : CellText.IsWord(heading) && !heading.Any(char.IsAsciiDigit)
                && (areWhole || areIds || LabelNames.Suggest(heading) || LabelNames.SuggestFeatures(heading));
    }

    /// <summary>Whether the numbers rise or fall, and each lies far outside the values below it.</summary>
    private static bool IsAxis(string[] top, List<CsvRecord> below)
    {
        int[] columns = [.. Enumerable.Range(0, Math.Min(top.Length, JudgedColumns)).Where(column => CellText.IsNumber(top[column]))];
        double[] axis = [.. columns.Select(column => NumberIn(top[column]))];
        double[] Values(int column) => [.. below.Select(row => NumberIn(row.Fields[column])).Where(double.IsFinite)];
        return below.Count >= FewestRows && axis.Length > 2
            && (axis.Order().SequenceEqual(axis) || axis.OrderDescending().SequenceEqual(axis))
            && columns.Zip(axis).All(named => IsFar(named.Second, Values(named.First)));
    }

    private static bool IsFar(double name, double[] values) =>
        values.Length >= FewestRows && values.Max() - values.Min() is > 0 and var range && Math.Abs(name - values[0]) > 10 * range;

    private static double NumberIn(string text) => CellText.Number(text) ?? CellText.Number(text, decimalComma: true) ?? double.NaN;
}
