namespace GapSafe.Formats.Tables;

/// <summary>Points out labels that were probably meant to be one. They stay apart, since genotypes such as Aa and aa are not.</summary>
internal static class Lookalikes
{
    public static IEnumerable<string> Notice(string place, IEnumerable<string> distinctLabels) =>
        distinctLabels.GroupBy(label => string.Concat(label.Select(Narrow)).TrimEnd('.'), StringComparer.OrdinalIgnoreCase)
            .Where(alike => alike.Count() > 1)
            .Take(1)
            .Select(alike => $"{place}: {string.Join(" and ", alike.Take(2).Select(InputFile.Quote))} look alike, but count as different.");

    /// <summary>East Asian keyboards type ASCII's letters in a second, wide form.</summary>
    private static char Narrow(char letter) => letter is >= '\uFF01' and <= '\uFF5E' ? (char)(letter - '\uFF01' + '!') : letter;
}
