using GapSafe.Formats.Gridded;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Time;

/// <summary>Where the year and the twelve months stand in each row of a table.</summary>
/// <param name="Year">The year's field.</param>
/// <param name="Months">The field of each month, from January.</param>
/// <param name="Header">The line that names them, if one does.</param>
internal sealed record MonthLayout(int Year, int[] Months, SeriesLine? Header)
{
    // NOAA files each two-month season of its multivariate ENSO index under the second month.
    private static readonly string[] MonthPairs = ["DJ", "JF", "FM", "MA", "AM", "MJ", "JJ", "JA", "AS", "SO", "ON", "ND"];

    /// <summary>The number of fields up to the last month.</summary>
    public int Reach => Months.Max() + 1;

    /// <summary>The headings of the other columns, such as annual means.</summary>
    public List<string> Others { get; private init; } = [];

    /// <summary>The layout that a line of headings gives; null for any other line.</summary>
    public static MonthLayout? Named(SeriesText text, SeriesLine line)
    {
        string[] names = [.. line.Fields.SkipWhile(field => field is "#" or "%" && text.Dialect.Delimiter == ' ')];
        var months = names.Length is < 12 or > SeriesText.MostFields
            ? null
            : Spellings().Select(month => Twelve(names, month)).FirstOrDefault(IsFound);
        if (months is null)
        {
            return null;
        }

        // The column of years may have no heading.
        var year = Array.FindIndex(names, name => DateCandidate.PartNamed(name) == DatePart.Year);
        var shift = year < 0 && months.Min() == 0 ? 1 : 0;
        var layout = new MonthLayout(year >= 0 ? year : months.Min() + shift - 1, Array.ConvertAll(months, field => field + shift), line);
        var others = names.Where((name, field) => name != "" && field + shift != layout.Year && !months.Contains(field)).ToList();

        // Beside a column of months or dates, the twelve are indicators.
        return others.Exists(name => DateCandidate.PartNamed(name) is DatePart.Month or DatePart.Date or DatePart.Day)
            ? null
            : layout with { Others = others };
    }

    /// <summary>The layout of a line that is a year and at least twelve values; null for any other line.</summary>
    public static MonthLayout? Unnamed(SeriesLine line)
    {
        var year = Array.FindIndex(line.Fields, field => field.Length > 0);
        var layout = new MonthLayout(year, [.. Enumerable.Range(year + 1, 12)], null);
        return year >= 0 && line.Used >= layout.Reach
            && layout.YearOf(line) is { } found && NumericDates.IsLikelyYear(found) ? layout : null;
    }

    /// <summary>The year of a row, even if that has bad cells; null for prose, even if that begins with a year.</summary>
    public int? YearOf(SeriesLine line)
    {
        if (line.IsComment || CellText.Number(line[Year]) is not (>= 0 and <= 9999 and var year) || !double.IsInteger(year))
        {
            return null;
        }

        // One word over and over stands for missing values.
        var words = Months.Select(field => line[field]).Where(cell => !SeriesText.IsValue(cell) && !cell.Any(char.IsDigit)).ToList();
        return Values(line) >= words.Count || (line.Used >= Reach && words.Distinct().Count() == 1) ? (int)year : null;
    }

    /// <summary>How many of a line's months are numbers, or marks of missing ones.</summary>
    public int Values(SeriesLine line) => Months.Count(field => line[field] != "" && SeriesText.IsValue(line[field]));

    private static bool IsFound(int[]? months) => months is not null;

    private static IEnumerable<Func<string, int?>> Spellings() =>
    [
        MonthNames.Month,
        MonthNames.MonthOrSeason,
        name => Array.IndexOf(MonthPairs, name.ToUpperInvariant()) + 1,
        name => name.Length == 6 && MonthNames.Month(name[..3]) % 12 == MonthNames.Month(name[3..]) - 1
            ? MonthNames.Month(name[3..])
            : null,
        name => int.TryParse(name.TrimStart('M', 'm'), out var month) ? month : null,
    ];

    private static int[]? Twelve(string[] names, Func<string, int?> monthOf)
    {
        var fields = Enumerable.Range(0, names.Length).Where(field => monthOf(names[field]) is >= 1 and <= 12).ToList();
        var areNumbers = fields.TrueForAll(field => CellText.IsNumber(names[field]));
        int[] ordered = [.. fields.OrderBy(field => monthOf(names[field]))];

        // A row of small whole numbers is no header, and nor are the numbers that pandas gives to nameless columns.
        var isHeader = !areNumbers || (fields.SequenceEqual(ordered) && names.Count(CellText.IsNumber) == 12);
        return isHeader && fields.Count == 12 && fields.DistinctBy(field => monthOf(names[field])).Count() == 12 ? ordered : null;
    }
}
