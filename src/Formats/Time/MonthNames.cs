namespace GapSafe.Formats.Time;

/// <summary>The names of months and of running seasons, in any letter case.</summary>
internal static class MonthNames
{
    private const string Initials = "DJFMAMJJASONDJ";

    // English, German, French and Spanish.
    private static readonly string[] Names =
    [
        "january januar janvier enero", "february februar février febrero", "march märz mrz mars marzo", "april avril abril",
        "may mai mayo", "june juni juin junio", "july juli juillet julio", "august août agosto",
        "september septembre septiembre", "october oktober octobre octubre", "november novembre noviembre",
        "december dezember décembre diciembre",
    ];

    private static readonly Dictionary<string, int> Months = Names.Index()
        .SelectMany(month => month.Item.Split(' ').SelectMany(Abbreviations).Select(name => (Name: name, Month: month.Index + 1)))
        .Distinct()
        .GroupBy(named => named.Name)
        .Where(namesakes => namesakes.Count() == 1)
        .ToDictionary(only => only.Key, only => only.First().Month, StringComparer.OrdinalIgnoreCase);

    /// <summary>The month, from 1, of a name or of its first three or more letters.</summary>
    public static int? Month(string name) => Months.TryGetValue(name.TrimEnd('.'), out var month) ? month : null;

    /// <summary>As <see cref="Month"/>, and the middle month of a season such as DJF.</summary>
    public static int? MonthOrSeason(string name) =>
        Month(name) ?? (name.Length == 3 && Initials.IndexOf(name, StringComparison.OrdinalIgnoreCase) is >= 0 and var at ? at + 1 : null);

    public static string Short(int month) => $"{char.ToUpperInvariant(Names[month - 1][0])}{Names[month - 1][1..3]}";

    private static IEnumerable<string> Abbreviations(string name) => Enumerable.Range(3, name.Length - 2).Select(length => name[..length]);
}
