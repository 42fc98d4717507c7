using System.Text.RegularExpressions;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>Much of the world writes 8434 as 8.434, and then separates fields by something other than a comma.</summary>
internal static partial class GroupedThousands
{
    /// <summary>Marks the columns whose points may separate thousands, unless any number shows that the file's points mark decimals.</summary>
    public static void Doubt(string path, CsvDialect dialect, List<CsvRecord> rows, RawColumn[] columns)
    {
        var pointed = rows.SelectMany(row => row.Fields).Where(field => field.Contains('.') && CellText.IsNumber(field));
        if (dialect.Delimiter == ',' || !pointed.Any() || !pointed.All(Grouped().IsMatch))
        {
            return;
        }

        foreach (var column in columns)
        {
            var numbers = rows.FindAll(row => CellText.IsNumber(row.Fields[column.First]));
            var bare = numbers.Select(row => row.Fields[column.First].TrimStart('-', '+')).Where(text => !text.Contains('.')).ToList();
            if (numbers.Find(row => row.Fields[column.First].Contains('.')) is { } first
                && bare.TrueForAll(text => text.Length <= 3) && (bare.Count > 0 || dialect.Delimiter == ';'))
            {
                column.Doubt = new DataWarning(
                    $"{path}, line {first.Line}, column {InputFile.Quote(column.Name)}: " +
                    $"the point in {InputFile.Quote(first.Fields[column.First])} may separate thousands, and is read as a decimal point.",
                    "If it separates thousands, save the numbers without it.");
            }
        }
    }

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$")]
    private static partial Regex Grouped();
}
