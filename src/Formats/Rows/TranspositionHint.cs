using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Rows;

/// <summary>What to say when a side file fits the data's columns rather than its rows.</summary>
/// <param name="Remedy">Null if it does not.</param>
/// <param name="IsCertain">Whether the file's labels are the names of those columns.</param>
internal readonly record struct TranspositionHint(string? Remedy, bool IsCertain)
{
    public static TranspositionHint For(DataRows data, int fileRows, RowLabels? fileLabels, DataRequest request)
    {
        if (data.Table is not { IndexBase: null } table)
        {
            return default;
        }

        var isNamed = !table.Positional && fileLabels is { Kind: not LabelKind.RowNumbers }
            && LabelIndex.Of(fileLabels.Texts).Find(TextColumn.Of(table.Columns.Select(column => column.Name))) is var found
            && 2 * found.Count(row => row != LabelIndex.Absent) > Math.Min(found.Length, fileRows);
        var unlabelled = table.Store.Columns - data.Columns.Count;
        var numeric = table.Columns.Count(column => !column.HasWords && !data.Columns.Contains(column));
        var change = request.Transpose == true ? "leave out" : "add";
        return isNamed || fileRows == unlabelled || fileRows == numeric
            ? new($"It fits the columns of {data.Path}: if those are the samples, {change} --transpose.", isNamed)
            : default;
    }
}
