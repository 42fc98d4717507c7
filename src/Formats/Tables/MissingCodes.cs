using GapSafe.Formats.Rows;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>The spellings of a missing value that no reader knows: those of --missing-values, and those that only their column tells.</summary>
internal sealed class MissingCodes(IReadOnlyList<string> spellings)
{
    // A column of "None" and so few numbers is one of levels.
    private const int FewLevels = 8;

    private static readonly string[] MarksAmongNumbers = [".", "None"];

    // A file of floats holds -99.99 only as the float nearest to it.
    private readonly double[] numbers =
        [.. spellings.Select(text => CellText.Number(text)).OfType<double>().SelectMany(code => new[] { code, (float)code })];

    public void Blank(Span<double> cells)
    {
        for (var k = 0; numbers.Length > 0 && k < cells.Length; k++)
        {
            cells[k] = numbers.Contains(cells[k]) ? double.NaN : cells[k];
        }
    }

    /// <summary>The table with those cells missing.</summary>
    public RawTable Apply(RawTable table, Preprocessing? fitted)
    {
        if (table.Store.IsSparse && numbers.Contains(0))
        {
            throw new InputException($"--missing-values: {table.Path} is sparse, so 0 cannot mark a missing value.", "Leave 0 out of the list.");
        }

        var blanked = new Dictionary<int, Words>();
        foreach (var column in table.Columns.Where(column => column is { HasWords: true, Width: null }))
        {
            string[] marks = [.. spellings, .. HasMarksAmongNumbers(table, column, fitted) ? MarksAmongNumbers : []];
            if (column.Words.CountAsMissing(marks))
            {
                blanked[column.First] = column.Words;
            }
        }

        void Edit(int slot, Span<double> cells)
        {
            Blank(cells);
            blanked.GetValueOrDefault(slot)?.BlankMissing(cells);
        }

        var edited = new EditedStore(table.Path, table.Store, rows: null, Edit) { EditsNumbers = numbers.Length > 0 };
        var notes = table.RowNotes is null ? null : Apply(table.RowNotes, fitted: null);
        return table with { Store = numbers.Length + blanked.Count > 0 ? edited : table.Store, RowNotes = notes };
    }

    private bool HasMarksAmongNumbers(RawTable table, RawColumn column, Preprocessing? fitted)
    {
        if (column.Words.Overflowed || column.Words.Texts.Except(spellings).Except(MarksAmongNumbers).Any())
        {
            return false;
        }

        if (fitted?.Columns.FirstOrDefault(name => name.Equals(column.Name, StringComparison.OrdinalIgnoreCase)) is { } name)
        {
            return fitted.Levels?.ContainsKey(name) != true;
        }

        return table.Store.Each([column.First], CancellationToken.None).All(read =>
        {
            var census = new ColumnCensus(table, column.First, read.Cells, new RowSelection(table.Store.Rows));
            var levels = census.Distinct(2 * FewLevels).Count(cell => !Words.IsWord(cell));
            return levels > 0 && (!census.IsMostlyText || levels > FewLevels || !column.Words.Texts.Contains("None"));
        });
    }
}
