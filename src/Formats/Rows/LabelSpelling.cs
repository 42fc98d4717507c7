using System.Globalization;
using System.Text.RegularExpressions;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Rows;

/// <summary>Matches labels that a program has respelt: Excel turns 007 into 7 and 1007 into 1,007, and R writes 1e+05, X12 and TCGA.A1.</summary>
internal static partial class LabelSpelling
{
    /// <summary>Gives partners to data rows that have none, and returns those rows.</summary>
    /// <param name="data">The data's labels.</param>
    /// <param name="file">The file's labels.</param>
    /// <param name="partners">The file's row for each row of the data.</param>
    public static List<int> Match(TextColumn data, TextColumn file, int[] partners)
    {
        int[] single = [.. Enumerable.Range(0, data.Count).Where(row => partners[row] == LabelIndex.Absent)];
        if (single.Length == 0)
        {
            return [];
        }

        int[] spare = [.. Enumerable.Range(0, file.Count).Except(partners)];
        var found = spare.Length == 0 ? [] : LabelIndex.Of(Keys(file, spare)).Find(Keys(data, single));
        if (!Array.Exists(found, row => row != LabelIndex.Absent) || TellsApart(data) || TellsApart(file))
        {
            return [];
        }

        var matched = new List<int>();
        foreach (var (position, partner) in found.Index().Where(pair => pair.Item != LabelIndex.Absent))
        {
            partners[single[position]] = spare[partner];
            matched.Add(single[position]);
        }

        return matched;
    }

    public static bool HasThousands(string label) => Grouped().IsMatch(label);

    /// <summary>Where a file has both "a1" and "A1", such differences matter.</summary>
    private static bool TellsApart(TextColumn labels) =>
        LabelIndex.Of(Keys(labels, Enumerable.Range(0, labels.Count))).Distinct < LabelIndex.Of(labels).Distinct;

    private static TextColumn Keys(TextColumn labels, IEnumerable<int> rows) => TextColumn.Of(rows.Select(row => Key(labels[row])));

    private static string Key(string label)
    {
        label = label is ['X', >= '0' and <= '9', ..] ? label[1..] : label;
        label = HasThousands(label) ? string.Concat(label.Where(char.IsAsciiDigit)) : label;
        return decimal.TryParse(label, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && decimal.IsInteger(number)
            ? number.ToString("0", CultureInfo.InvariantCulture)
            : string.Concat(label.Select(letter => letter is '-' or ' ' or '_' or ':' or '/' ? '.' : char.ToUpperInvariant(letter)));
    }

    [GeneratedRegex(@"^[1-9][0-9]{0,2}([,.'’\s][0-9]{3})+$")]
    private static partial Regex Grouped();
}
