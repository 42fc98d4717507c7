using GapSafe.Formats.Tables;
using GapSafe.Formats.Time;

namespace GapSafe.Formats.Rows;

/// <summary>The rows of DATA, with which every other file about rows is matched.</summary>
/// <param name="path">What to call the data.</param>
/// <param name="count">The number of rows.</param>
/// <param name="own">The labels that it has by itself, the best first.</param>
internal sealed class DataRows(string path, int count, List<RowLabels> own)
{
    private readonly Lazy<List<RowLabels>> possible = new([]);
    private readonly LabelColumns? labelColumns;
    private RowLabels? found;

    public DataRows(RawTable table, LabelColumns columns)
        : this(table.Path, table.Store.Rows, columns.Own())
    {
        (Table, labelColumns) = (table, columns);
        possible = new(() => [.. columns.Possible(), .. Dates(table)]);
        Columns.UnionWith(Own.SelectMany(labels => labels.Columns));
    }

    public string Path => path;

    public int Count => count;

    /// <summary>How many there are, as a clause.</summary>
    public string Extent => Table is not null ? $"the data has {InputFile.Count(count, "row")}"
        : own is [var dates] ? $"the gridded files share {InputFile.Count(count, "time step")}, {dates.Texts[0]} to {dates.Texts[count - 1]}"
        : $"the gridded files share {InputFile.Count(count, "time step")}";

    /// <summary>Null for gridded data.</summary>
    public RawTable? Table { get; }

    public IReadOnlyList<RowLabels> Own => own;

    public IReadOnlyList<RowLabels> Possible => possible.Value;

    /// <summary>The labels to go by.</summary>
    public RowLabels? Labels => found ?? own.FirstOrDefault();

    /// <summary>The columns that are no features, since they hold labels.</summary>
    public HashSet<RawColumn> Columns { get; } = [];

    /// <summary>Where the data has none, the labels of a file that was matched with it by position.</summary>
    public RowLabels? Borrowed { get; set; }

    public bool AreDated => Labels is { Kind: not LabelKind.RowNumbers } labels ? Periods.AreDates(labels) : Possible.Any(Periods.AreDates);

    /// <summary>Whether no option gives the column another role.</summary>
    public bool IsFree(RawColumn column) => labelColumns?.IsFree(column) == true;

    /// <summary>Whether most of some texts are among its labels.</summary>
    public bool MayHave(TextColumn texts) =>
        own.Concat(Possible).Any(labels => labels.Kind is LabelKind.Certain or LabelKind.Likely
            && 2 * LabelIndex.Of(labels.Texts).Find(texts).Count(row => row != LabelIndex.Absent) > Math.Min(texts.Count, count));

    /// <summary>Takes a column for labels because another file has the same. A year or a month stays a feature.</summary>
    public void Adopt(RowLabels labels)
    {
        if (!own.Contains(labels))
        {
            found ??= labels;
            Columns.UnionWith(labels.Columns.Where(column => !labels.AreDates || column.HasWords));
        }
    }

    private static RowLabels[] Dates(RawTable table) =>
        DateColumns.Find(table, datesExpected: false) is { } dates ? [dates with { Kind = LabelKind.Likely }] : [];
}
