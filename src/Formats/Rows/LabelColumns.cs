using GapSafe.Formats.Columnar;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Rows;

/// <summary>Finds the columns of a table that name its rows.</summary>
/// <param name="table">The table.</param>
/// <param name="id">The column that the user named, which need not be in this table.</param>
/// <param name="reserved">The columns that have another role.</param>
internal sealed class LabelColumns(RawTable table, string? id, HashSet<RawColumn> reserved)
{
    private RowLabels? named;

    private RawColumn? First => Array.Find(table.Columns, column => !column.IsRowLabels) is { } first && IsFree(first) ? first : null;

    /// <summary>The column or columns that the user named, if this table has them.</summary>
    public RowLabels? Named()
    {
        string[] names = id is null ? [] : table.Locate(id) is null ? id.Split(',', StringSplitOptions.TrimEntries) : [id];
        var found = names.Select(table.Locate).OfType<(RawTable Holder, RawColumn Column)>().ToList();
        return named ??= found.Count > 0 && found.Count == names.Length
            ? RowLabels.Joined(found.ConvertAll(one => RowLabels.Of(one.Holder, one.Column)))
            : null;
    }

    public bool IsFree(RawColumn column) =>
        table.Columns.Length > 1 && column is { Width: null, Unreadable: null } && !reserved.Contains(column);

    /// <summary>The labels that the table has by itself, the best first.</summary>
    public List<RowLabels> Own()
    {
        RowLabels?[] found = Named() is { } chosen ? [chosen] : [Declared(), People(), FirstText()];
        return [.. found.OfType<RowLabels>().DistinctBy(labels => labels.Texts).OrderBy(labels => labels.Kind == LabelKind.RowNumbers)];
    }

    /// <summary>Columns that are labels if another file has the same.</summary>
    public IEnumerable<RowLabels> Possible()
    {
        if (Named() is not null)
        {
            yield break;
        }

        // PLINK's files need no header.
        if (table is { Positional: true, Columns: [var family, var person, _, ..] }
            && IsFree(family) && IsFree(person) && Sample(family).IsWholeOrText && Sample(person).IsWholeOrText)
        {
            yield return RowLabels.Of(table, person, LabelKind.Guess) with { Columns = [family, person], Families = table.TextsOf(family) };
        }

        var holder = table.RowNotes ?? table;
        foreach (var column in holder.Columns.Take(ReadHints.SearchedColumns).Where(column => IsFree(column) && !column.IsRowLabels))
        {
            var sample = new ColumnSample(holder, column);
            if (sample.IsIdentifier || sample.IsVariedText || column is { DeclaredType: LocalTimes.PeriodType, Texts: not null })
            {
                yield return RowLabels.Of(holder, column, LabelKind.Likely);
            }
            else if (column == First && sample.IsVariedWhole)
            {
                yield return RowLabels.Of(table, column, LabelKind.Guess);
            }
        }
    }

    /// <summary>The first column, if it holds whole numbers or text under a name such as "eid".</summary>
    public RowLabels? Identifiers() => First is { } first && Sample(first).IsIdentifier ? RowLabels.Of(table, first) : null;

    /// <summary>The first column, if it counts the rows under a heading of its own or without any.</summary>
    public RowLabels? Counter() =>
        First is { HasWords: false } first && Sample(first).IsVariedWhole && RowLabels.OnlyCount(table.TextsOf(first))
            ? RowLabels.Of(table, first, LabelKind.RowNumbers)
            : null;

    /// <summary>For a table with features in rows, their names. Those may repeat, as genes' symbols do.</summary>
    public RowLabels? FeatureNames()
    {
        bool HoldsNames(RawColumn column) =>
            Sample(column).IsVariedText || (LabelNames.SuggestFeatures(column.Name) && Sample(column).IsWholeOrText);
        return Own().Find(labels => labels.Kind != LabelKind.RowNumbers)
            ?? (First is { } first && HoldsNames(first) ? RowLabels.Of(table, first) : Identifiers());
    }

    private ColumnSample Sample(RawColumn column) => new(table, column);

    private RowLabels? Declared()
    {
        static RowLabels Judged(RowLabels labels) =>
            RowLabels.OnlyCount(labels.Texts) ? labels with { Kind = LabelKind.RowNumbers } : labels;
        if (table.RowNames is { } names)
        {
            return Judged(new RowLabels(table.Path, names, table.RowPlace));
        }

        var holder = table.RowNotes ?? table;
        var levels = holder.Columns.Where(column => column is { IsRowLabels: true, Unreadable: null }).Except(reserved).ToList();
        var labels = levels.Count == 0 ? null : RowLabels.Joined(levels.ConvertAll(column => RowLabels.Of(holder, column)));
        var isAutomatic = levels is [{ IsUnnamed: true } or { Name: "Unnamed: 0" }] || (table.RowNotes is not null && labels is not null);
        return isAutomatic ? Judged(labels!) : labels;
    }

    private RowLabels? People()
    {
        if (Array.Find(table.Columns, column => LabelNames.IsPerson(column.Name) && IsFree(column)) is not { } person)
        {
            return null;
        }

        var labels = RowLabels.Of(table, person) with { Name = "IID" };
        return Array.Find(table.Columns, column => LabelNames.IsFamily(column.Name) && IsFree(column)) is { } family
            ? labels with { Columns = [family, person], Families = table.TextsOf(family) }
            : labels;
    }

    private RowLabels? FirstText()
    {
        if (First is not { HasWords: true } first || Sample(first) is { IsIdentifier: false, IsVariedText: false })
        {
            return null;
        }

        var index = LabelIndex.Of(table.TextsOf(first));
        return index.Repeat is null && 10L * index.Empty <= table.Store.Rows ? RowLabels.Of(table, first) : null;
    }
}
