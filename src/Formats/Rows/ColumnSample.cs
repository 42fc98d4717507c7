using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;
using GapSafe.Formats.Time;

namespace GapSafe.Formats.Rows;

/// <summary>Judges from some of its cells whether a column could hold labels. Each test reads them only if it must.</summary>
internal sealed class ColumnSample(RawTable table, RawColumn column)
{
    private const int JudgedRows = 200;

    // In fewer rows, measurements are often different whole numbers by chance.
    private const int FewestForChance = 10;

    private List<string>? cells;

    /// <summary>Whether it holds whole numbers or text under a name such as "eid".</summary>
    public bool IsIdentifier => LabelNames.Suggest(column.Name) && IsWholeOrText && Different > Math.Min(Cells.Count / 2, FewestForChance);

    public bool IsWholeOrText => Cells.Count > 0 && Cells.TrueForAll(IsWholeOrWord);

    public bool IsVariedText => HasManyWords && 2 * Different > Cells.Count && IsMostlyText;

    public bool IsVariedWhole => table.Store.Rows >= FewestForChance && IsWholeOrText && 10 * Different >= 9 * Cells.Count;

    /// <summary>Cells from all over the column, since a sorted one may begin with all of its numbers.</summary>
    private List<string> Cells => cells ??= Take();

    private int Different => Cells.Distinct().Count();

    private bool HasManyWords => column.HasWords && (column.Words.Overflowed || 2L * column.Words.Texts.Count > table.Store.Rows);

    /// <summary>Prices with a currency sign also differ in every row, and must not be lost as labels.</summary>
    private bool IsMostlyText
    {
        get
        {
            var words = Cells.FindAll(CellText.IsWord);
            return 2 * words.Count > Cells.Count
                && (!words.TrueForAll(CellText.IsDecoratedNumber) || Periods.AreDates(RowLabels.Of(table, column)));
        }
    }

    private bool IsWholeOrWord(string text) =>
        CellText.Number(text) is not { } number || double.IsInteger(number) || double.IsNaN(number)
        || (column.Texts is not null && LabelSpelling.HasThousands(text));

    private List<string> Take()
    {
        var step = Math.Max(table.Store.Rows / JudgedRows, 1);
        int[] rows = [.. Enumerable.Range(0, table.Store.Rows / step).Select(index => index * step)];
        var texts = table.Only(rows).TextsOf(column);
        return [.. Enumerable.Range(0, texts.Count).Select(row => texts[row]).Where(text => text.Length > 0)];
    }
}
