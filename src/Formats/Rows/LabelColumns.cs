using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;
using GapSafe.Formats.Time;

namespace GapSafe.Formats.Rows;

/// <summary>Finds the columns of a table that name its rows.</summary>
/// <param name="table">The table.</param>
/// <param name="id">The column that the user named, which need not be in this table.</param>
/// <param name="reserved">The columns that have another role.</param>
internal sealed class LabelColumns(RawTable table, string? id, HashSet<RawColumn> reserved)
{
    private const int JudgedRows = 200;

    // In fewer rows, measurements are often different whole numbers by chance.
    private const int FewestForChance = 10;

    private RawColumn? First => table.Columns.FirstOrDefault(column => !column.IsRowLabels) is { } first && IsFree(first) ? first : null;

    /// <summary>The column that the user named, if this table has it.</summary>
    public RowLabels? Named() => id is not null && table.Locate(id) is var (holder, column) ? Labels(holder, column, LabelKind.Certain) : null;

    /// <summary>The labels that the table has by itself, the best first.</summary>
    public List<RowLabels> Own()
    {
        if (Named() is { } named)
        {
            return [named];
        }

        RowLabels?[] found = [Declared(), People(), First is { } first && IsDistinctText(first) ? Labels(table, first, LabelKind.Certain) : null];
        return [.. found.OfType<RowLabels>().DistinctBy(labels => labels.Texts).OrderBy(labels => labels.Kind == LabelKind.RowNumbers)];
    }

    /// <summary>Columns that are labels if another file has the same.</summary>
    public IEnumerable<RowLabels> Possible()
    {
        if (Named() is not null)
        {
            yield break;
        }

        if (table is { Positional: true, Columns: [var family, var person, _, ..] } && IsFree(family) && IsFree(person) && IsDistinct(person))
        {
            yield return Labels(table, person, LabelKind.Guess) with { Columns = [family, person], Families = table.TextsOf(family) };
        }

        foreach (var column in table.Columns.Take(ReadHints.SearchedColumns).Where(column => IsFree(column) && !column.IsRowLabels))
        {
            if (IsIdentifier(column) || (column.HasWords && IsMostlyText(column) && IsMostlyDistinct(column)))
            {
                yield return Labels(table, column, LabelKind.Likely);
            }
            else if (column == First && IsDistinct(column))
            {
                yield return Labels(table, column, LabelKind.Guess);
            }
        }
    }

    /// <summary>The column of some name, if it holds different whole numbers. Another file has one of that name too.</summary>
    public RowLabels? Namesake(string name) =>
        Named() is null && !table.Positional && table.Find(name) is { HasWords: false } column && IsFree(column) && IsDistinct(column)
            ? Labels(table, column, LabelKind.Guess)
            : null;

    /// <summary>The first column, if it holds whole numbers or text under a name such as "eid".</summary>
    public RowLabels? Identifiers() => First is { } first && IsIdentifier(first) ? Labels(table, first, LabelKind.Certain) : null;

    /// <summary>The first column, if it counts the rows under a heading of its own or without any.</summary>
    public RowLabels? Counter() =>
        First is { HasWords: false } first && table.Store.Rows >= FewestForChance && IsWholeOrText(first) && RowLabels.OnlyCount(table.TextsOf(first))
            ? Labels(table, first, LabelKind.RowNumbers)
            : null;

    /// <summary>For a table with features in rows, their names. Those may repeat, as genes' symbols do.</summary>
    public RowLabels? FeatureNames()
    {
        var isText = First is { HasWords: true } first && IsMostlyText(first) && IsMostlyDistinct(first);
        var isNumbered = First is { } numbered && LabelNames.SuggestFeatures(numbered.Name) && IsWholeOrText(numbered);
        return Own().FirstOrDefault(labels => labels.Kind != LabelKind.RowNumbers)
            ?? (isText || isNumbered ? Labels(table, First!, LabelKind.Certain) : Identifiers());
    }

    private static RowLabels Labels(RawTable holder, RawColumn column, LabelKind kind) =>
        new(holder.Path, holder.TextsOf(column), holder.RowPlace) { Columns = [column], Kind = kind, Name = column.IsUnnamed ? "" : column.Name };

    private bool IsFree(RawColumn column) => column is { Width: null, Unreadable: null } && !reserved.Contains(column) && table.Columns.Length > 1;

    private RowLabels? Declared()
    {
        if (table.RowNames is { } names)
        {
            return new RowLabels(table.Path, names, table.RowPlace) { Kind = RowLabels.OnlyCount(names) ? LabelKind.RowNumbers : LabelKind.Certain };
        }

        var holder = table.RowNotes ?? table;
        if (Array.Find(holder.Columns, column => column is { IsRowLabels: true, Unreadable: null } && !reserved.Contains(column)) is not { } declared)
        {
            return null;
        }

        var labels = Labels(holder, declared, LabelKind.Certain);
        var isAutomatic = declared.IsUnnamed || declared.Name is "Unnamed: 0" || holder != table;
        return isAutomatic && RowLabels.OnlyCount(labels.Texts) ? labels with { Kind = LabelKind.RowNumbers } : labels;
    }

    private RowLabels? People()
    {
        if (Array.Find(table.Columns, column => LabelNames.IsPerson(column.Name) && IsFree(column)) is not { } person)
        {
            return null;
        }

        var labels = Labels(table, person, LabelKind.Certain) with { Name = "IID" };
        return Array.Find(table.Columns, column => LabelNames.IsFamily(column.Name) && IsFree(column)) is { } family
            ? labels with { Columns = [family, person], Families = table.TextsOf(family) }
            : labels;
    }

    /// <summary>Cells from all over the column, since a sorted one may begin with all of its numbers.</summary>
    private List<string> Sample(RawColumn column)
    {
        var step = Math.Max(table.Store.Rows / JudgedRows, 1);
        int[] rows = [.. Enumerable.Range(0, table.Store.Rows / step).Select(index => index * step)];
        var texts = table.Only(rows).TextsOf(column);
        return [.. Enumerable.Range(0, texts.Count).Select(row => texts[row]).Where(text => text.Length > 0)];
    }

    private bool IsIdentifier(RawColumn column) =>
        LabelNames.Suggest(column.Name) && IsWholeOrText(column)
        && Sample(column) is var sample && sample.Distinct().Count() > Math.Min(sample.Count / 2, FewestForChance);

    private bool IsWholeOrText(RawColumn column) => Sample(column) is [_, ..] sample && sample.TrueForAll(text =>
        CellText.Number(text) is not { } number || double.IsInteger(number) || double.IsNaN(number) || (column.Texts is not null && LabelSpelling.HasThousands(text)));

    /// <summary>Prices with a currency sign also differ in every row, and must not be lost as labels.</summary>
    private bool IsMostlyText(RawColumn column)
    {
        var sample = Sample(column);
        return 2 * sample.Count(CellText.IsWord) > sample.Count
            && (!sample.Where(CellText.IsWord).All(CellText.IsDecoratedNumber) || Periods.AreDates(Labels(table, column, LabelKind.Likely)));
    }

    private bool IsMostlyDistinct(RawColumn column) =>
        (column.Words.Overflowed || 2L * column.Words.Texts.Count > table.Store.Rows) && Sample(column) is var sample && 2 * sample.Distinct().Count() > sample.Count;

    private bool IsDistinctText(RawColumn column) =>
        column.HasWords && (IsIdentifier(column) || (IsMostlyDistinct(column) && IsMostlyText(column)))
        && LabelIndex.Of(table.TextsOf(column)) is { Repeat: null } index && 10L * index.Empty <= table.Store.Rows;

    private bool IsDistinct(RawColumn column) =>
        table.Store.Rows >= FewestForChance && IsWholeOrText(column) && Sample(column) is var sample && 10 * sample.Distinct().Count() >= 9 * sample.Count;
}
