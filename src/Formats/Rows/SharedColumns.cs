using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Rows;

/// <summary>
/// The columns that the data and a side file both have, by name and by their values. Together they may tell the rows apart, as
/// a subject and a visit do. If not, they can still show that two orders differ.
/// </summary>
internal sealed class SharedColumns(DataRows data, RawTable file, HashSet<RawColumn> targets)
{
    private const int MostColumns = 6;

    private List<Pair>? pairs;

    private List<Pair> Pairs => pairs ??= Find();

    /// <summary>The fewest of them, from the left, that differ in every row of both files; null if all do not.</summary>
    public LabelChoice? Key()
    {
        for (var count = 1; count <= Pairs.Count; count++)
        {
            var used = Pairs[..count];
            var near = RowLabels.Joined(used.ConvertAll(pair => pair.Data));
            var far = RowLabels.Joined(used.ConvertAll(pair => pair.File));
            if (LabelIndex.Of(near.Texts).Repeat is null && LabelIndex.Of(far.Texts).Repeat is null)
            {
                // A day or a latitude tells rows apart, and is a feature all the same.
                bool OnlyLabels(RawColumn column) => data.IsFree(column) && (column.HasWords || LabelNames.Suggest(column.Name)
                    || (count == 1 && new ColumnSample(data.Table!, column).IsVariedWhole));
                return new LabelChoice(near with { Columns = [.. near.Columns.Where(OnlyLabels)] }, far, areOwn: false);
            }
        }

        return null;
    }

    /// <summary>Words for the first of them whose values differ, if the rows are paired in order.</summary>
    public string? Disagreement()
    {
        if (Pairs.Find(pair => !pair.Data.Texts.IsSameAs(pair.File.Texts)) is not var (near, far))
        {
            return null;
        }

        var rows = Enumerable.Range(0, Math.Min(near.Count, far.Count));
        return rows.FirstOrDefault(row => near.Texts[row] != far.Texts[row], -1) is >= 0 and var first
            ? $"their column {InputFile.Quote(near.Name)} differs: {InputFile.Quote(near.Texts[first])} on {near.Place(first)} of the first, " +
                $"and {InputFile.Quote(far.Texts[first])} on {far.Place(first)} of the second"
            : null;
    }

    private static bool IsPlain(RawColumn column) => column is { Width: null, Unreadable: null, IsUnnamed: false };

    private static bool Overlap(Pair pair)
    {
        var found = LabelIndex.Of(pair.Data.Texts).Find(pair.File.Texts).Count(row => row != LabelIndex.Absent);
        return 2L * found > Math.Min(pair.Data.Count, pair.File.Count)
            && !(RowLabels.OnlyCount(pair.Data.Texts) && RowLabels.OnlyCount(pair.File.Texts));
    }

    private List<Pair> Find()
    {
        if (data.Table is not { } table || file.Positional || (table.Positional && table.RowNotes is null))
        {
            return [];
        }

        // Targets under the features' own names are their later values, and must not be moved back to meet them.
        var shared = file.Columns.Where(column => IsPlain(column) && table.Locate(column.Name) is var (_, near) && IsPlain(near)).ToList();
        if (shared.Exists(targets.Contains) || !file.Columns.Except(shared).Any(column => !column.IsRowLabels))
        {
            return [];
        }

        Pair Both(RawColumn column)
        {
            var (holder, near) = table.Locate(column.Name)!.Value;
            return new Pair(RowLabels.Of(holder, near, LabelKind.Likely), RowLabels.Of(file, column, LabelKind.Likely));
        }

        return [.. shared.Take(MostColumns).Select(Both).Where(Overlap)];
    }

    private sealed record Pair(RowLabels Data, RowLabels File);
}
