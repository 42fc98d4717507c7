using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Side;

/// <summary>Reads the side files that have a value for each row of the data, whether or not the row is kept.</summary>
internal static class RowFiles
{
    public static RowValues? Weights(string? path, int rows)
    {
        if (path is null)
        {
            return null;
        }

        var file = SideFile.Read(path).AsOneColumn().Counted("row", rows);
        return new RowValues("weights", [.. Enumerable.Range(0, rows).Select(row => file.Number(row, 0, double.IsFinite, "a finite number"))], null, file.Place).CheckedAsWeights();
    }

    /// <summary>The folds of the kept rows, numbered from 0 in the order in which classes are sorted.</summary>
    public static int[]? Folds(string? path, int rows, int[]? kept)
    {
        if (path is null)
        {
            return null;
        }

        var file = SideFile.Read(path).AsOneColumn().Counted("row", rows);
        string Label(int row) => file.Records[row].Fields[0] is var label && !CellText.IsMissing(label)
            ? label
            : throw new InputException($"{file.Place(row)}: the fold is missing.", "Give every row a fold.");
        return Array.ConvertAll(Targets.FromLabels([.. (kept ?? Enumerable.Range(0, rows)).Select(Label)]).Values, fold => (int)fold);
    }
}
