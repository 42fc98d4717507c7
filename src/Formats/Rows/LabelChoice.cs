using GapSafe.Formats.Text;

namespace GapSafe.Formats.Rows;

/// <summary>A column of the data and one of a side file that may name the same rows.</summary>
internal sealed class LabelChoice(RowLabels data, RowLabels file, bool areOwn)
{
    private LabelJoin? join;

    public RowLabels Data => data;

    public RowLabels File => file;

    public LabelJoin Join => join ??= LabelJoin.Of(data, file);

    public bool HasRowNumbers => data.Kind == LabelKind.RowNumbers || file.Kind == LabelKind.RowNumbers;

    public bool HasSameNames => data.Name.Length > 0 && data.Name.Equals(file.Name, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether the two are labels even if they share little or nothing.</summary>
    private bool IsMeant => areOwn
        || (data.AreDates && file.AreDates)
        || (HasSameNames && data.Kind != LabelKind.Guess && file.Kind != LabelKind.Guess);

    private bool IsPlausible =>
        HasRowNumbers ? areOwn && AreNumbers(data) && AreNumbers(file) && !(RowLabels.OnlyCount(data.Texts) && RowLabels.OnlyCount(file.Texts))
        : data.Kind != LabelKind.Guess || file.Kind != LabelKind.Guess || HasSameNames;

    /// <summary>Numbers without a heading may be left over from some earlier table, so a column that both files name comes before them.</summary>
    private int Rank =>
        HasRowNumbers ? 4
        : areOwn && ((data.Name.Length > 0 && file.Name.Length > 0) || !AreNumbers(data)) ? 0
        : HasSameNames ? 1
        : areOwn ? 2
        : 3;

    /// <summary>The pair by which to match, or one that was meant to and does not; null if one side has no labels.</summary>
    public static LabelChoice? Best(DataRows data, List<RowLabels> own, IEnumerable<RowLabels> possible)
    {
        var choices = (from left in data.Own from right in own select new LabelChoice(left, right, areOwn: true))
            .Where(choice => choice.IsPlausible).ToList();

        // The usual case needs no search among the other columns.
        if (choices.MinBy(choice => choice.Rank) is { Rank: 0, Join.IsConvincing: true } usual)
        {
            return usual;
        }

        List<RowLabels> files = [.. own, .. possible.Where(labels => !own.Exists(known => known.Texts == labels.Texts))];
        var others = from right in files
                     from left in data.Own.Concat(data.Possible).DistinctBy(labels => labels.Texts)
                     where !(data.Own.Contains(left) && own.Contains(right))
                     select new LabelChoice(left, right, areOwn: false);
        choices = [.. choices.Concat(others.Where(choice => choice.IsPlausible)).OrderBy(choice => choice.Rank)];
        return choices.Find(choice => choice.Join.IsConvincing)
            ?? choices.Find(choice => choice.IsMeant && choice.Join.Matched > 0)
            ?? choices.Find(choice => choice.IsMeant);
    }

    private static bool AreNumbers(RowLabels labels) => !labels.AreDates && CellText.IsNumber(labels.Texts[0]);
}
