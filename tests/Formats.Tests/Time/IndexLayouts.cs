using System.Globalization;

namespace GapSafe.Tests.Time;

/// <summary>A way to write a monthly index.</summary>
/// <param name="Above">The text above the rows.</param>
/// <param name="Records">The records of a year, each of which may be moved, dropped or repeated alone.</param>
/// <param name="Below">The text below them.</param>
internal sealed record IndexLayout(string Above, Func<int, IEnumerable<string>> Records, string Below = "")
{
    /// <summary>Whether it is an ordinary table.</summary>
    public bool IsPlain { get; init; }

    public string Text(IEnumerable<string> records) => Above + string.Concat(records.Select(record => record + "\n")) + Below;
}

/// <summary>One made-up index in the layouts of the climate centres.</summary>
internal static class IndexLayouts
{
    private static readonly string[] Months = CultureInfo.InvariantCulture.DateTimeFormat.AbbreviatedMonthNames[..12];
    private static readonly string[] Seasons = "DJF JFM FMA MAM AMJ MJJ JJA JAS ASO SON OND NDJ".Split(' ');

    public static Dictionary<string, IndexLayout> All { get; } = new()
    {
        ["PSL"] = new(" 1990 2010\n", year => [$" {year}{Row(year, "{0,9:F2}")}"], "  -99.99\n  Index, 5°N-5°S\n 1991-2020 base\n"),
        ["CPC"] = new(
            $"(A - B)  PRESS\n   ANOMALY\n\nYEAR {string.Join("   ", Months).ToUpperInvariant()}\n",
            year => [$"{year}{Row(year, "{0,6:F2}")}"]),
        ["CPC, no heading for years"] = new($"     {string.Join("    ", Months)}\n", year => [$"{year}{Row(year, "{0,7:F2}")}"]),
        ["GISTEMP"] = new(
            $"Land-Ocean: Means\nYear,{string.Join(',', Months)},J-D,D-N,DJF\n",
            year => [$"{year}{Row(year, ",{0:#.00}")},.10,***,***"]),
        ["BoM"] = new(
            $"Product code,Station Number,Year,{string.Join(',', Months)},Annual\n",
            year => [$"IDC1,066062,{year}{Row(year, ",{0}")},null"]),
        ["CRU"] = new("", year => [$" {year}{Row(year, "{0,8:F3}")}  0.100\n {year}{string.Concat(Enumerable.Repeat("     85", 12))}"]),
        ["seasons across"] = new($"Year\t{string.Join('\t', Seasons)}\n", year => [$"{year}{Row(year, "\t{0}")}"]),
        ["decimal commas"] = new("Jahr;1;2;3;4;5;6;7;8;9;10;11;12\n", year => [$"{year}{Row(year, ";{0}").Replace('.', ',')}"]),
        ["preamble"] = new(
            "Our index, version 2\nBase period: 1991 to 2020\n\n",
            year => Lines(year, "{0:yyyy}  {0:%M} {1,7:F2}"),
            "Updated monthly.\n"),
        ["comments"] = new("# An index, monthly; see \"notes\n# year month value\n", year => Lines(year, "{0:yyyy} {0:MM} {1}")),
        ["packed"] = new("Index, global\nUnits: K\nMissing: -999\nDate,Value\n", year => Lines(year, "{0:yyyyMM},{1}")),
        ["year, month, value"] = new("", year => Lines(year, " {0:yyyy}   {0:%M}  {1}")) { IsPlain = true },
        ["ONI"] = new("SEAS  YR  ANOM\n", year => Lines(year, "{2} {0:yyyy} {1}")) { IsPlain = true },
        ["date, value"] = new("date,value\n", year => Lines(year, "{0:yyyy-MM}-15,{1}")) { IsPlain = true },
        ["day first"] = new("value;Datum\n", year => Lines(year, "{1};{0:dd/MM/yyyy}")) { IsPlain = true },
        ["pandas"] = new(",nino\n", year => Lines(year, "{0:yyyy-MM-dd},{1}")) { IsPlain = true },
    };

    /// <summary>Differs in every month. In even months it is negative, and fills CPC's columns.</summary>
    public static double Value(int year, int month) => (month % 2 == 0 ? -1 : 1) * ((100 * (year - 1970)) + month) / 100.0;

    public static string Write(string layout, IEnumerable<int> years) => All[layout].Text(years.SelectMany(All[layout].Records));

    private static string Row(int year, string format) =>
        string.Concat(Enumerable.Range(1, 12).Select(month => string.Format(CultureInfo.InvariantCulture, format, Value(year, month))));

    private static IEnumerable<string> Lines(int year, string format) => Enumerable.Range(1, 12)
        .Select(month => string.Format(
            CultureInfo.InvariantCulture, format, new DateTime(year, month, 1), Value(year, month), Seasons[month - 1]));
}
