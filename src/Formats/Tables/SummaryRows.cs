using System.Text.RegularExpressions;

namespace GapSafe.Formats.Tables;

/// <summary>Finds the rows of sums or means that a spreadsheet holds beside its observations.</summary>
internal static partial class SummaryRows
{
    private const int FewestRows = 3;
    private const int MostClosingRows = 4;
    private const int JudgedColumns = 24;
    private const int GlancedColumns = 3;

    /// <summary>What says that some rows are summaries, from the least sure to the most.</summary>
    private enum Sign
    {
        /// <summary>Nothing but that the row is the last.</summary>
        Place,

        /// <summary>Names such as "South total", which "Total protein" is not.</summary>
        Phrase,
        Word,
    }

    /// <summary>The table without them.</summary>
    public static RawTable Remove(RawTable table, Reading reading)
    {
        var rows = table.Store.Rows;
        if (table.Store.IsSparse || table.IsMatrix || rows <= FewestRows)
        {
            return table;
        }

        RawColumn[] columns = [.. table.Columns.Where(column => column is { Width: null, Unreadable: null })];
        var named = columns.Where(column => column.HasWords).Take(GlancedColumns).SelectMany(column => Named(table, column)).ToList();
        int[] slots = [.. columns.Where(column => !column.IsRowLabels).Select(column => column.First).Take(JudgedColumns)];
        bool Holds(HashSet<int> suspects, Sign sign)
        {
            bool[] Verdicts(int[] judged) =>
                [.. table.Store.Each(judged, reading.Cancellation).Select(read => AddUp(read.Cells.Values, suspects, sign)).OfType<bool>()];

            // Without a word that says so, only sums in most columns are more than chance.
            var verdicts = sign != Sign.Place || Verdicts([.. slots.Take(GlancedColumns)]).Contains(true) ? Verdicts(slots) : [];
            return verdicts.Count(sums => sums) > (sign == Sign.Place ? Math.Max(verdicts.Length / 2, 1) : verdicts.Length / 4);
        }

        var all = named.Select(row => row.Row).ToHashSet();
        var sure = named.Where(row => row.Sign == Sign.Word).Select(row => row.Row).ToHashSet();
        var summaries = all.Count > sure.Count && Holds(all, Sign.Phrase) ? all
            : sure.Count > 0 ? (Holds(sure, Sign.Word) ? sure : null)
            : Holds([rows - 1], Sign.Place) ? [rows - 1] : null;
        if (summaries is not null)
        {
            var which = summaries.Count > 1 ? $"this and {InputFile.Count(summaries.Count - 1, "later row")} sum" : "this row sums";
            reading.Notices.Add($"{table.Path}, {table.RowPlace(summaries.Min())}: {which} up the others, and will be left out.");
            int[] observations = [.. Enumerable.Range(0, rows).Where(row => !summaries.Contains(row))];
            return table.Only(observations) with { Observations = observations, SummaryRows = summaries.Count };
        }

        if (sure.Count == 1)
        {
            var problem = $"{table.Path}, {table.RowPlace(sure.Min())}: the row is named like one of totals, but does not add up, and is used.";
            reading.Warnings.Add(new DataWarning(problem, "If it is no observation, delete it."));
        }

        return table;
    }

    /// <summary>The rows that have a word such as "Total" in this column, and closing rows with one such as "Mean".</summary>
    private static List<(int Row, Sign Sign)> Named(RawTable table, RawColumn column)
    {
        if (column.Texts is null && !column.Words.Texts.Any(text => SignOf(text) is not null || MeanWord().IsMatch(text)))
        {
            return [];
        }

        var (texts, named) = (table.TextsOf(column), new List<(int Row, Sign Sign)>());
        for (var row = 0; row < texts.Count; row++)
        {
            // Most labels are identifiers, which need no string.
            var isCode = texts.Bytes(row) is var text && text.ContainsAnyInRange((byte)'0', (byte)'9') && !text.Contains((byte)' ');
            if (!isCode && SignOf(texts[row]) is { } sign)
            {
                named.Add((row, sign));
            }
        }

        var closing = Enumerable.Range(1, Math.Min(MostClosingRows, texts.Count - FewestRows)).Select(back => texts.Count - back)
            .TakeWhile(row => TotalWord().IsMatch(texts[row]) || MeanWord().IsMatch(texts[row]) || SpreadWord().IsMatch(texts[row]))
            .ToList();

        // "Max" alone is more likely a name, and an "average" that other rows have too is a level.
        bool IsOnly(int row) => !Enumerable.Range(0, row).Any(other => texts.Bytes(other).SequenceEqual(texts.Bytes(row)));
        if (closing.Exists(row => !SpreadWord().IsMatch(texts[row])))
        {
            named = [.. named.Union(closing.Where(IsOnly).Select(row => (row, Sign.Word)))];
        }

        return texts.Count - named.Count >= Math.Max(FewestRows, named.Count) ? named : [];
    }

    private static Sign? SignOf(string text) => TotalWord().IsMatch(text) ? Sign.Word : TotalPhrase().IsMatch(text) ? Sign.Phrase : null;

    /// <summary>Whether the suspect rows hold the sum of the others, or if named their mean; null where the column cannot tell.</summary>
    private static bool? AddUp(ReadOnlySpan<double> cells, HashSet<int> suspects, Sign sign)
    {
        var (firstSuspect, others) = (suspects.Min(), new Tally());
        for (var row = 0; row < cells.Length; row++)
        {
            if (double.IsFinite(cells[row]) && (row < firstSuspect || !suspects.Contains(row)))
            {
                others.Add(cells[row]);
            }
        }

        var claims = new List<double>();
        foreach (var row in suspects.Order())
        {
            claims.AddRange(double.IsFinite(cells[row]) ? [cells[row]] : []);
        }

        if (others.Terms < FewestRows || !others.Varies || claims.Count == 0)
        {
            return null;
        }

        // The rows and their total may each have been rounded for display. Centred columns add up to 0 without any total.
        bool IsSum(double claim) => Math.Abs(claim - others.Sum) <= 5e-3 * others.Size / Math.Sqrt(others.Terms);
        bool IsMean(double claim) => Math.Abs((claim * others.Count) - others.Sum) <= 5e-3 * others.Size;
        bool IsExactSum(double claim, double slack) => Math.Abs(claim - others.Sum) < slack * Math.Abs(claim);

        // Subtotals add up to the sum, and with a grand total to twice that.
        var areSubtotals = IsExactSum(claims.Sum(), 1e-5) || IsExactSum(claims.Sum() / 2, 1e-5);
        return sign switch
        {
            Sign.Place => IsExactSum(claims[0], 1e-3),
            Sign.Phrase => areSubtotals,
            _ => areSubtotals || claims.Exists(IsSum) || (claims.Count <= MostClosingRows && claims.Exists(IsMean)),
        };
    }

    [GeneratedRegex(@"^((sub-?)?total .+|.+ (sub-?)?total)$", RegexOptions.IgnoreCase)]
    private static partial Regex TotalPhrase();

    [GeneratedRegex(
        @"^((grand |column |overall |sub-?)?totals?|sums?|(zwischen|gesamt)?summe|gesamt(ergebnis)?|insgesamt|(sous-)?total(e|es| général| general)?|"
        + "somme|suma|soma|totaal|razem|итого|всего|合计|总计|合計)[:.]?$",
        RegexOptions.IgnoreCase)]
    private static partial Regex TotalWord();

    [GeneratedRegex("^((grand |column |overall )?(means?|averages?)|avg|mittelwert|moyenne)[:.]?$", RegexOptions.IgnoreCase)]
    private static partial Regex MeanWord();

    [GeneratedRegex("^(median|std|sd|min|max|count)[:.]?$", RegexOptions.IgnoreCase)]
    private static partial Regex SpreadWord();

    private sealed class Tally
    {
        private double first;

        public double Sum { get; private set; }

        public double Size { get; private set; }

        public int Count { get; private set; }

        public int Terms { get; private set; }

        public bool Varies { get; private set; }

        public void Add(double cell)
        {
            first = Count++ == 0 ? cell : first;
            Varies |= cell != first;
            Sum += cell;
            Size += Math.Abs(cell);
            Terms += cell == 0 ? 0 : 1;
        }
    }
}
