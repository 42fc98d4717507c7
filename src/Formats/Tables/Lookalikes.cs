using System.Text;

namespace GapSafe.Formats.Tables;

/// <summary>Points out labels that were probably meant to be one. They stay apart, since genotypes such as Aa and aa are not.</summary>
internal static class Lookalikes
{
    public static IEnumerable<string> Notice(string place, IEnumerable<string> distinctLabels) =>
        distinctLabels.GroupBy(label => (Ascii.IsValid(label) ? label : label.Normalize(NormalizationForm.FormKC)).TrimEnd('.'), StringComparer.OrdinalIgnoreCase)
            .Where(alike => alike.Count() > 1)
            .Take(1)
            .Select(alike => $"{place}: {string.Join(" and ", alike.Take(2).Select(InputFile.Quote))} look alike, but count as different.");
}
