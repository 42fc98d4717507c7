using System.Text.RegularExpressions;

namespace GapSafe.Formats.Tables;

/// <summary>Finds the rows of sums or means with which a spreadsheet often ends.</summary>
internal static partial class SummaryRows
{
    private const int FewestRows = 3;
    private const int MostSummaries = 4;
    private const int JudgedColumns = 24;
    private const int GlancedColumns = 3;

    /// <summary>The table without them.</summary>
    public static RawTable Remove(RawTable table, Reading reading)
    {
        var rows = table.Store.Rows;
        if (table.Store.IsSparse || table.IsMatrix || rows <= FewestRows)
        {
            return table;
        }

        RawColumn[] columns = [.. table.Columns.Where(column => column is { Width: null, Unreadable: null })];
        var named = columns.Where(column => column.HasWords).Take(GlancedColumns).Select(column => Named(table, column)).DefaultIfEmpty().Max();
        var kept = rows - Math.Max(named, 1);
        int[] slots = [.. columns.Where(column => !column.IsRowLabels).Select(column => column.First).Take(JudgedColumns)];
        bool[] Verdicts(int[] judged) =>
            [.. table.Store.Each(judged, reading.Cancellation).Select(read => Sums(read.Cells.Values, kept, named > 0)).OfType<bool>()];

        // Without a word that says so, only sums in most columns are more than chance.
        var verdicts = named > 0 || Verdicts([.. slots.Take(GlancedColumns)]).Contains(true) ? Verdicts(slots) : [];
        var isSummary = verdicts.Count(sums => sums) > (named > 0 ? verdicts.Length / 4 : Math.Max(verdicts.Length / 2, 1));
        if (!isSummary)
        {
            if (named > 0)
            {
                var problem = $"{table.Path}, {table.RowPlace(kept)}: the row is named like one of totals, but does not add up, and is used.";
                reading.Warnings.Add(new DataWarning(problem, "If it is no observation, delete it."));
            }

            return table;
        }

        var which = named > 1 ? $"the last {named} rows sum up the others, and are" : "the last row sums up the others, and is";
        reading.Notices.Add($"{table.Path}, {table.RowPlace(kept)}: {which} left out.");
        return table.Only([.. Enumerable.Range(0, kept)]) with { SummaryRows = rows - kept };
    }

    /// <summary>How many of the last rows have a word such as "Total" in this column, where the rows above have none.</summary>
    private static int Named(RawTable table, RawColumn column)
    {
        if (column.Texts is null && !column.Words.Texts.Any(TotalWord().IsMatch))
        {
            return 0;
        }

        var (texts, count) = (table.TextsOf(column), 0);
        while (count < MostSummaries && texts.Count - count > FewestRows && texts[texts.Count - 1 - count] is var text
            && (TotalWord().IsMatch(text) || SpreadWord().IsMatch(text)))
        {
            count++;
        }

        // "Max" alone is more likely a name.
        var above = texts.Count - count;
        return Enumerable.Range(above, count).Any(row => TotalWord().IsMatch(texts[row]))
            && !Enumerable.Range(0, above).Any(row => texts.Bytes(row).SequenceEqual(texts.Bytes(above)))
            ? count
            : 0;
    }

    /// <summary>Whether a cell below the kept rows is their sum, or if named their mean; null where the column cannot tell.</summary>
    private static bool? Sums(ReadOnlySpan<double> cells, int kept, bool named)
    {
        var (sum, size, terms, present) = (0.0, 0.0, 0, 0);
        foreach (var cell in cells[..kept])
        {
            if (double.IsFinite(cell))
            {
                (sum, size) = (sum + cell, size + Math.Abs(cell));
                (terms, present) = (terms + (cell == 0 ? 0 : 1), present + 1);
            }
        }

        double[] last = [.. cells[kept..].ToArray().Where(double.IsFinite)];
        if (terms < FewestRows || last.Length == 0)
        {
            return null;
        }

        // The rows and their total may each have been rounded for display. Centred columns add up to 0 without any total.
        bool IsNear(double cell, double value, double scale) => Math.Abs(cell - value) <= 5e-3 * scale;
        return named
            ? last.Any(cell => IsNear(cell, sum, size / Math.Sqrt(terms)) || IsNear(cell, sum / present, size / present))
            : Math.Abs(last[0] - sum) < 1e-3 * Math.Abs(last[0]);
    }

    [GeneratedRegex(
        @"^((grand |column |overall )?(totals?|sums?|means?|averages?)|avg|summe|gesamt(summe|ergebnis)?|insgesamt|mittelwert|"
        + @"total(e|es| général| general)|somme|moyenne|suma|soma|totaal|razem|итого|всего|合计|总计|合計)[:.]?$",
        RegexOptions.IgnoreCase)]
    private static partial Regex TotalWord();

    [GeneratedRegex("^(median|std|sd|min|max|count)[:.]?$", RegexOptions.IgnoreCase)]
    private static partial Regex SpreadWord();
}
