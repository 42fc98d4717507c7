using GapSafe.Formats.Rows;
using GapSafe.Formats.Text;
using GapSafe.Matrices;

namespace GapSafe.Formats.Tables;

/// <summary>Counts the kinds of cell in the rows of a column that are in use. It is valid as long as the cells are.</summary>
internal sealed class ColumnCensus
{
    private readonly RawTable table;
    private readonly int slot;
    private readonly Column cells;
    private readonly RowSelection rows;
    private int firstWordRow;
    private double firstWord;

    public ColumnCensus(RawTable table, int slot, Column cells, RowSelection rows)
    {
        (this.table, this.slot, this.cells, this.rows) = (table, slot, cells, rows);
        Column = table.ColumnAt(slot);
        var values = cells.Values;
        for (var k = 0; k < values.Length; k++)
        {
            if (!double.IsFinite(values[k]))
            {
                Count(cells.IsDense ? k : cells.Rows[k], values[k]);
            }
        }
    }

    public RawColumn Column { get; }

    public List<int> MissingRows { get; } = [];

    public int Present => rows.Count - MissingRows.Count;

    public int WordCount { get; private set; }

    public int? InfiniteRow { get; private set; }

    /// <summary>Whether it holds any text but true and false.</summary>
    public bool IsText => WordCount > 0 && !Column.Words.AreTruths;

    public bool IsMostlyText => 2L * WordCount > Present;

    public string FirstWord => Column.Words.Text(firstWord);

    public string Name => $"{table.Path}, column {InputFile.Quote(Column.Name)}";

    public string NotANumber => $"{Place(firstWordRow)}: {InputFile.Quote(FirstWord)} is not a number.";

    public string Place(int row) => table.Place(row, slot);

    /// <summary>The different cells that are not missing, but no more than just over a limit.</summary>
    public double[] Distinct(int most)
    {
        var distinct = new HashSet<long>();
        var values = cells.Values;
        for (var k = 0; k < values.Length && distinct.Count <= most; k++)
        {
            if (rows.Has(cells.IsDense ? k : cells.Rows[k]) && (!double.IsNaN(values[k]) || Column.IsWord(values[k])))
            {
                distinct.Add(BitConverter.DoubleToInt64Bits(values[k] == 0 ? 0 : values[k]));
            }
        }

        return [.. distinct.Select(BitConverter.Int64BitsToDouble)];
    }

    /// <summary>The sorted names of the different cells.</summary>
    public string[] Levels() => [.. Distinct(int.MaxValue).Select(Spell).Distinct().Order(StringComparer.Ordinal)];

    private string Spell(double cell) => Column.IsWord(cell) ? Column.Words.Text(cell) : CellText.Spell(cell);

    private void Count(int row, double cell)
    {
        if (!rows.Has(row))
        {
            return;
        }

        if (double.IsInfinity(cell))
        {
            InfiniteRow ??= row;
        }
        else if (!Column.IsWord(cell))
        {
            MissingRows.Add(row);
        }
        else if (WordCount++ == 0)
        {
            (firstWordRow, firstWord) = (row, cell);
        }
    }
}
