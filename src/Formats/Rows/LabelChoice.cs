using GapSafe.Formats.Text;

namespace GapSafe.Formats.Rows;

/// <summary>Labels of the data and labels of a side file that may name the same rows.</summary>
internal sealed class LabelChoice(RowLabels data, RowLabels file, bool areOwn)
{
    private LabelJoin? join;

    /// <summary>The order in which choices are tried.</summary>
    private enum Rank
    {
        People,
        Own,
        SameNames,

        /// <summary>Numbers without a heading may be left over from some earlier table.</summary>
        OwnNumbers,
        Other,
        RowNumbers,

        /// <summary>Two counts agree whatever the order of the rows.</summary>
        Counts,
    }

    public RowLabels Data => data;

    public RowLabels File => file;

    public LabelJoin Join => join ??= LabelJoin.Of(data, file);

    public bool HasRowNumbers => data.Kind == LabelKind.RowNumbers || file.Kind == LabelKind.RowNumbers;

    public bool HasSameNames => data.Name.Length > 0 && data.Name.Equals(file.Name, StringComparison.OrdinalIgnoreCase);

    private bool BothCount => RowLabels.OnlyCount(data.Texts) && RowLabels.OnlyCount(file.Texts);

    private bool HasGuess => data.Kind == LabelKind.Guess || file.Kind == LabelKind.Guess;

    /// <summary>Whether the two are labels even if they share little or nothing.</summary>
    private bool IsMeant => areOwn || (data.AreDates && file.AreDates) || (HasSameNames && !HasGuess);

    /// <summary>Whether it matches the rows one to one, and says more than their order.</summary>
    public bool IsTelling => Order < Rank.RowNumbers && Join.IsConvincing && !Join.HasRepeats;

    private bool IsPlausible => (data.Kind, file.Kind) switch
    {
        (LabelKind.RowNumbers, LabelKind.Guess) => !BothCount && Join.IsComplete,
        _ when HasRowNumbers => areOwn && AreNumbers(data) && AreNumbers(file) && !BothCount,
        (_, LabelKind.Guess) when file.Families is not null => data.Families is not null || LabelIndex.Of(file.Texts).Repeat is null,
        _ => data.Kind != LabelKind.Guess || file.Kind != LabelKind.Guess,
    };

    private Rank Order =>
        HasRowNumbers ? Rank.RowNumbers
        : data.Families is not null && file.Families is not null ? Rank.People
        : BothCount ? Rank.Counts
        : areOwn && ((data.Name.Length > 0 && file.Name.Length > 0) || !AreNumbers(data)) ? Rank.Own
        : HasSameNames ? Rank.SameNames
        : areOwn ? Rank.OwnNumbers
        : Rank.Other;

    /// <summary>The pair by which to match, or one that was meant to and does not; null if one side has no labels.</summary>
    /// <param name="data">The data's rows.</param>
    /// <param name="own">The file's own labels.</param>
    /// <param name="possible">Its columns that are labels if the data has the same.</param>
    /// <param name="key">Finds labels in several columns.</param>
    public static LabelChoice? Best(DataRows data, List<RowLabels> own, IEnumerable<RowLabels> possible, Func<LabelChoice?> key)
    {
        var choices = (from left in data.Own from right in own select new LabelChoice(left, right, areOwn: true))
            .Where(choice => choice.IsPlausible).ToList();

        // The usual case needs no search among the other columns.
        var sufficient = data.Labels?.Families is null ? Rank.Own : Rank.People;
        if (choices.MinBy(choice => choice.Order) is { } usual && usual.Order <= sufficient && usual.IsTelling)
        {
            return usual;
        }

        List<RowLabels> files = [.. own, .. possible.Where(labels => !own.Exists(known => known.Texts == labels.Texts))];
        var others = from right in files
                     from left in data.Own.Concat(data.Possible).DistinctBy(labels => labels.Texts)
                     where !(data.Own.Contains(left) && own.Contains(right))
                     select new LabelChoice(left, right, areOwn: false);
        choices = [.. choices.Concat(others.Where(choice => choice.IsPlausible)).OrderBy(choice => choice.Order)];
        return choices.Find(choice => choice.IsTelling)
            ?? (key() is { Join.IsConvincing: true } several ? several : null)
            ?? choices.Find(choice => choice.Join.IsConvincing)
            ?? choices.Find(choice => choice.IsMeant && choice.Join.Matched > 0)
            ?? choices.Find(choice => choice.IsMeant);
    }

    private static bool AreNumbers(RowLabels labels) => !labels.AreDates && CellText.IsNumber(labels.Texts[0]);
}
