using System.Text.RegularExpressions;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>Notes what keeps a column from being numbers or a few levels, and the option that would mend it.</summary>
/// <param name="census">The column.</param>
/// <param name="problems">Where to note it.</param>
/// <param name="drop">How to leave the column out; null for a target or a weight.</param>
internal sealed partial class ColumnChecks(ColumnCensus census, Problems problems, Mend? drop)
{
    private const int FewLevels = 8;
    private const int FewCodes = 60;
    private const int FewMarks = 3;

    private RawColumn Column => census.Column;

    private string Alternative => drop is null ? "choose another column" : $"leave the column out with {drop}";

    private Mend[] Dropping => drop is { } mend ? [mend] : [];

    public bool IsFinite()
    {
        if (census.InfiniteRow is { } row)
        {
            problems.Add($"{census.Place(row)}: the value is infinite.", "Replace it with a finite number, or mark it as missing.");
        }

        return census.InfiniteRow is null;
    }

    /// <summary>Refuses any text but true and false.</summary>
    public bool IsNumbers(string remedy)
    {
        if (census.IsText)
        {
            problems.Add(census.NotANumber, remedy);
        }

        return !census.IsText && IsFinite();
    }

    /// <summary>Checks a column that the user called categorical, or that holds classes.</summary>
    public bool IsLevels()
    {
        if ((Column.HasWords && Column.Words.Overflowed) || census.Distinct(Limits.Levels).Length > Limits.Levels)
        {
            var problem = $"{census.Name}: it takes over {Limits.Levels:N0} different values, too many for categories.";
            problems.Add(problem, $"Merge its rare levels, or {Alternative}.");
            return false;
        }

        return IsFinite();
    }

    /// <summary>Refuses stray words among numbers, numbers written with units or separators, and identifiers.</summary>
    public bool IsNumbersOrLevels(bool allowRareLevels = false)
    {
        if (!census.IsText)
        {
            return IsFinite();
        }

        var distinct = census.Distinct(Words.Capacity + Limits.Levels);
        string[] words = [.. distinct.Where(Words.IsWord).Select(Column.Words.Text)];
        double[] numbers = [.. distinct.Where(cell => !Words.IsWord(cell))];
        if (!census.IsMostlyText || numbers.Length > Math.Max(FewLevels, words.Length))
        {
            NoteStrayWords(words, numbers);
            return false;
        }

        var isIdentifier = distinct.Length == census.Present && distinct.Length > 3;
        if (allowRareLevels && !(isIdentifier && distinct.Length > FewLevels))
        {
            return IsLevels();
        }

        if (Column.DeclaredType is null && words.All(CellText.IsDecoratedNumber))
        {
            var remedy = $"Save plain numbers, with one kind of decimal mark and no separators or units, or {Alternative}.";
            problems.Add(census.NotANumber, remedy, Dropping);
            return false;
        }

        if (Column.Words.Overflowed || isIdentifier || distinct.Length > Math.Clamp(census.Present / 2, FewLevels, Limits.Levels))
        {
            NoteManyLevels(distinct.Length);
            return false;
        }

        return IsFinite();
    }

    [GeneratedRegex(
        @"^([-–—_.*?x]{2,}|[-–—_.*?]|n[./ ]?[adr]\.?|k\.? ?a\.?|none|nil|missing|unknown|unk|not .*|#.*)$",
        RegexOptions.IgnoreCase)]
    private static partial Regex MissingMark();

    private void NoteStrayWords(string[] words, double[] numbers)
    {
        var areMarks = words.All(MissingMark().IsMatch);
        var areCodes = numbers.All(double.IsInteger) && words.Length + numbers.Length <= Math.Clamp(census.Present / 2, FewLevels, FewCodes);
        if (areCodes && !areMarks)
        {
            var categorical = new Mend("--categorical", Column.Name);
            var remedy = $"If its values are categories, add {categorical}. Else correct the cell, or {Alternative}.";
            problems.Add(census.NotANumber, remedy, categorical);
        }
        else if (words.Length <= FewMarks && !words.Any(word => word.Contains(',') || word.Any(char.IsDigit)))
        {
            var marking = new Mend("--missing-values", string.Join(',', words));
            var remedy = $"Correct the cell, or mark it as missing with {marking}, or {Alternative}.";
            problems.Add(census.NotANumber, remedy, [.. words.Select(word => new Mend("--missing-values", word)), Mend.FillMissing]);
        }
        else
        {
            problems.Add(census.NotANumber, $"Correct the cell, or {Alternative}.", Dropping);
        }
    }

    private void NoteManyLevels(int levels)
    {
        var count = Column.Words.Overflowed ? $"over {Limits.Levels:N0}" : $"{levels:N0}";
        var type = Column.DeclaredType is { } declared ? $"its type is {declared}, and " : "";
        var asLabels = drop is not null && levels == census.Present ? $" If it names the rows, add {new Mend("--id", Column.Name)}." : "";
        problems.Add(
            $"{census.Name}: {type}text such as {InputFile.Quote(census.FirstWord)} takes {count} different values " +
            $"in {census.Present:N0} rows, too many for categories.",
            $"Turn it into numbers, or {Alternative}.{asLabels}",
            Dropping);
    }
}
