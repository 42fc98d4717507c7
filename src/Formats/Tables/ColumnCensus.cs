using System.Text.RegularExpressions;
using GapSafe.Matrices;

namespace GapSafe.Formats.Tables;

/// <summary>Counts the kinds of cell in a column, and refuses one that is neither numbers nor a few levels.</summary>
internal sealed partial class ColumnCensus
{
    private const int FewLevels = 8;

    private readonly RawTable table;
    private readonly int slot;
    private readonly int words;
    private readonly int firstWordRow;
    private readonly double firstWord;

    public ColumnCensus(RawTable table, int slot, Column cells)
    {
        (this.table, this.slot, Column) = (table, slot, table.ColumnAt(slot));
        var values = cells.Values;
        for (var k = 0; k < values.Length; k++)
        {
            if (double.IsFinite(values[k]))
            {
                continue;
            }

            var row = cells.IsDense ? k : cells.Rows[k];
            if (double.IsInfinity(values[k]))
            {
                throw new InputException($"{table.Place(row, slot)}: the value is infinite.", "Replace it with a finite number, or mark it as missing.");
            }

            if (!Column.IsWord(values[k]))
            {
                MissingRows.Add(row);
            }
            else if (words++ == 0)
            {
                (firstWordRow, firstWord) = (row, values[k]);
            }
        }
    }

    public RawColumn Column { get; }

    public List<int> MissingRows { get; } = [];

    public int Present => table.Store.Rows - MissingRows.Count;

    public bool IsText => words > 0;

    /// <summary>Refuses any text but true and false.</summary>
    public void RequireNumbers(string remedy)
    {
        if (IsText && !Column.Words.AreTruths)
        {
            throw new InputException($"{table.Place(firstWordRow, slot)}: {InputFile.Quote(Column.Words.Text(firstWord))} is not a number.", remedy);
        }
    }

    /// <summary>Refuses stray words among numbers, numbers written with units or separators, and identifiers.</summary>
    public void RequireNumbersOrLevels(Column cells, string alternative)
    {
        if (!IsText || Column.Words.AreTruths)
        {
            return;
        }

        var mostlyNumbers = 2L * words <= Present;
        var levels = mostlyNumbers ? 0 : Levels(cells, null).Length;
        if (mostlyNumbers || levels - Column.Words.Texts.Count > Math.Max(FewLevels, Column.Words.Texts.Count))
        {
            RequireNumbers($"Correct the cell, or {alternative}.");
        }

        if (Column.DeclaredType is null && Column.Words.Texts.All(text => DecoratedNumber().IsMatch(text)))
        {
            RequireNumbers($"Save plain numbers, with one kind of decimal mark and no separators or units, or {alternative}.");
        }

        if (Column.Words.Overflowed || levels > Math.Clamp(Present / 2, FewLevels, Limits.Levels) || (levels == Present && levels > 3))
        {
            var count = Column.Words.Overflowed ? $"over {Limits.Levels:N0}" : $"{levels:N0}";
            throw new InputException(
                $"{table.Path}, column {InputFile.Quote(Column.Name)}: {(Column.DeclaredType is { } type ? $"its type is {type}, and " : "")}text such as {InputFile.Quote(Column.Words.Text(firstWord))} takes {count} different values in {Present:N0} rows, too many for categories.",
                $"Turn it into numbers, or {alternative}.");
        }
    }

    /// <summary>The sorted levels that occur in some rows, or in all.</summary>
    public string[] Levels(Column cells, int[]? rows)
    {
        var distinct = new HashSet<long>();
        var values = cells.Values;
        for (var k = 0; k < (rows?.Length ?? values.Length); k++)
        {
            distinct.Add(BitConverter.DoubleToInt64Bits(values[rows?[k] ?? k]));
        }

        var present = distinct.Select(BitConverter.Int64BitsToDouble).Where(cell => !double.IsNaN(cell) || Words.IsWord(cell));
        return [.. present.Select(Column.Words.Text).Distinct().Order(StringComparer.Ordinal)];
    }

    [GeneratedRegex(@"^[-+(]?\p{Sc}?\s?[-+]?[0-9][0-9.,'’\s]*(?:[eE][-+]?[0-9]+)?[%\p{Sc}]?[-)]?$")]
    private static partial Regex DecoratedNumber();
}
