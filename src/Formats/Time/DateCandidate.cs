using System.Text.RegularExpressions;
using GapSafe.Formats.Gridded;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Time;

/// <summary>What a column's name says that it holds.</summary>
internal enum DatePart
{
    None,
    Date,
    Year,
    Quarter,
    Month,
    Day,
    DayOfYear,
    Hour,
    Minute,
}

/// <summary>A column of a table that may hold dates, or a part of each.</summary>
internal sealed partial class DateCandidate
{
    // A few bad cells leave a column what it is, so that the join can name them.
    private const double Most = 0.9;

    private const int JudgedRows = 500;

    private readonly RawTable table;
    private double[]? cells;

    private DateCandidate(RawTable table, RawColumn column)
    {
        this.table = table;
        Column = column;
        Named = table.Positional ? DatePart.None : PartNamed(column.Name);
    }

    public RawColumn Column { get; }

    public DatePart Named { get; }

    public int Rows => table.Store.Rows;

    /// <summary>Whether its first cells are text, and not numbers.</summary>
    public bool IsText => Column.HasWords && !DateSpellings.AreNumbers(Texts);

    public TextColumn Texts => table.TextsOf(Column);

    public RowLabels Labels => new(table.Path, Texts, table.RowPlace) { Columns = [Column], AreDates = true };

    public IEnumerable<double> Numbers => Enumerable.Range(0, Rows).Select(Number).Where(number => !double.IsNaN(number));

    public bool HoldsMonthNames => IsText && Mostly(row => MonthNames.MonthOrSeason(Text(row)) is not null);

    public bool HoldsLikelyYears => Mostly(row => double.IsInteger(Number(row)) && NumericDates.IsLikelyYear(Number(row)));

    /// <summary>Whether its numbers could be dates, or years that reach back as a reconstruction's do.</summary>
    public bool MayBeDates =>
        Mostly(row => DateSpellings.MayBeDate(Number(row))) || (HoldsWhole(2, 9999) && NumericDates.IsLikelyYear(Numbers.Max()));

    private double[] Cells => cells ??= table.CellsOf(Column.First);

    /// <summary>The first columns of a table, less those that hold vectors.</summary>
    public static List<DateCandidate> AllIn(RawTable table) =>
    [
        .. from column in table.Columns.Take(ReadHints.SearchedColumns)
           where column is { Width: null, Unreadable: null }
           select new DateCandidate(table, column),
    ];

    /// <summary>Whether a sample of the rows shows a date or a year. It spares a long table without one the search.</summary>
    public static bool MayBeIn(RawTable table) =>
        table.Store.Rows <= JudgedRows || AllIn(table.Only([.. Sample(table.Store.Rows)])).Exists(column =>
            column.Named is DatePart.Date or DatePart.Year || column.MayBeDates
                || (column.IsText && DateSpellings.AreSpelt(column.Texts)));

    public static DatePart PartNamed(string name) => Unadorned().Replace(name, "").ToLowerInvariant() switch
    {
        "year" or "years" or "yr" or "yyyy" or "yy" or "jahr" or "année" or "annee" or "año" or "ano" or "anno" => DatePart.Year,
        "quarter" or "qtr" => DatePart.Quarter,
        "month" or "mon" or "mo" or "mm" or "mn" or "mth" or "monat" or "mois" or "mes" => DatePart.Month,
        "day" or "dy" or "dd" or "da" or "tag" or "jour" or "dia" or "día" => DatePart.Day,
        "doy" or "dayofyear" or "yday" => DatePart.DayOfYear,
        "hour" or "hr" or "hh" => DatePart.Hour,
        "minute" => DatePart.Minute,
        "date" or "dates" or "time" or "datetime" or "timestamp" or "validtime" or "period" or "datum" or "fecha"
            or "yearmonth" or "yearmon" or "yyyymm" or "yyyymmdd"
            or "decimaldate" or "decimalyear" or "decimal" or "decyear" => DatePart.Date,
        _ => DatePart.None,
    };

    /// <summary>A cell's text; empty where it is missing.</summary>
    public string Text(int row)
    {
        var text = Column.HasWords || Column.Texts is not null ? Texts[row] : CellText.Spell(Cells[row]);
        return CellText.IsMissing(text) ? "" : text;
    }

    /// <summary>A cell's number; NaN for a word. A format that types its columns may hold numbers as text.</summary>
    public double Number(int row) => !double.IsNaN(Cells[row]) ? Cells[row] : CellText.Number(Text(row)) ?? double.NaN;

    /// <summary>A cell's month, whether by number or by name.</summary>
    public double Month(int row) => double.IsNaN(Number(row)) ? MonthNames.MonthOrSeason(Text(row)) ?? double.NaN : Number(row);

    public bool HoldsWhole(int least, int most) =>
        Mostly(row => Number(row) is var number && double.IsInteger(number) && number >= least && number <= most);

    /// <summary>Whether nearly all the rows that have a value pass a test, and some do. A long column is judged by a sample.</summary>
    public bool Mostly(Func<int, bool> test)
    {
        var (passed, failed) = (0, 0);
        foreach (var row in Sample(Rows))
        {
            if (test(row))
            {
                passed++;
            }
            else if (Text(row) != "")
            {
                failed++;
            }
        }

        return passed > 0 && passed >= Most * (passed + failed);
    }

    /// <summary>Some rows from all over a column.</summary>
    public static IEnumerable<int> Sample(int rows) =>
        Enumerable.Range(0, Math.Min(rows, JudgedRows))
            .Select(index => rows <= JudgedRows ? index : (int)((long)index * rows / JudgedRows));

    [GeneratedRegex(@"\(.*\)|[#%_.,\s-]")]
    private static partial Regex Unadorned();
}
