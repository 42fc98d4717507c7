using GapSafe.Formats.Rows;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>Reads a column that says whether each row's time ends in an event, however that is written.</summary>
internal static class EventFlags
{
    private const string Remedy =
        "Write 1 for an event and 0 for a censored row, and name this column last, as in --target TIME,EVENT.";

    private static readonly string[] Events = ["true", "t", "yes", "y", "event", "dead", "died", "death", "deceased"];
    private static readonly string[] Censorings = ["false", "f", "no", "n", "censored", "alive", "living"];

    /// <summary>1 for an event, 0 for none, and NaN where the cell is missing.</summary>
    public static double[] Read(RawTable table, int slot, RowSelection rows, Reading reading)
    {
        var (column, cells) = (table.ColumnAt(slot), table.CellsOf(slot));
        bool IsPresent(int row) => rows.Has(row) && (column.IsWord(cells[row]) || !double.IsNaN(cells[row]));
        int[] present = [.. Enumerable.Range(0, cells.Length).Where(IsPresent)];
        var meanings = column.HasWords ? column.Words.Texts.Select(Meaning).ToArray() : [];
        double Flag(double cell) => column.IsWord(cell) ? meanings.ElementAtOrDefault(Words.Index(cell)) ?? double.NaN : cell;
        var flags = Array.ConvertAll(cells, Flag);
        var name = $"{table.Path}, column {InputFile.Quote(column.Name)}";
        if (present.All(row => cells[row] is 1 or 2) && present.Any(row => cells[row] == 2))
        {
            reading.Warnings.Add(new DataWarning(
                $"{name} holds 1 and 2, which are read as R's Surv reads them: 2 is an event, and 1 a censored row.",
                "If they mean something else, write 1 for an event and 0 for a censored row."));
            return Array.ConvertAll(flags, flag => flag - 1);
        }

        foreach (var row in present.Where(row => flags[row] is not (0 or 1)).Take(1))
        {
            var text = column.IsWord(cells[row]) ? column.Words.Text(cells[row]) : CellText.Spell(cells[row]);
            reading.Problems.Add($"{table.Place(row, slot)}: {InputFile.Quote(text)} is neither an event nor a censoring.", Remedy);
        }

        if (column.Name.ToLowerInvariant() is "cnsr" or "cens" or "censor" or "censored" or "censoring")
        {
            reading.Warnings.Add(new DataWarning(
                $"{name} is taken to mark events with 1, though its name speaks of censoring.",
                "If 1 marks the censored rows, give a column that holds the opposite."));
        }

        return flags;
    }

    // cBioPortal writes 1:DECEASED and 0:LIVING.
    private static double? Meaning(string text) =>
        text is ['1', ':', _, ..] || Events.Contains(text, StringComparer.OrdinalIgnoreCase) ? 1
        : text is ['0', ':', _, ..] || Censorings.Contains(text, StringComparer.OrdinalIgnoreCase) ? 0
        : null;
}
