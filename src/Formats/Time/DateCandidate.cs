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
    private const int SearchedColumns = 32;

    // A few bad cells leave a column what it is, so that the join can name them.
    private const double Most = 0.9;

    private readonly RawTable table;
    private readonly double[] cells;
    private TextColumn? texts;

    private DateCandidate(RawTable table, RawColumn column, double[] cells)
    {
        (this.table, this.cells) = (table, cells);
        Column = column;
        Named = table.Positional ? DatePart.None : PartNamed(column.Name);
    }

    public RawColumn Column { get; }

    public DatePart Named { get; }

    public int Rows => cells.Length;

    /// <summary>Whether its first cells are text, and not numbers.</summary>
    public bool IsText => Column.Texts is { } full ? !DateSpellings.AreNumbers(full) : Column.HasWords && !DateSpellings.AreNumbers(Texts);

    public TextColumn Texts => texts ??= Column.Texts ?? TextColumn.Of(Enumerable.Range(0, Rows).Select(Text));

    public RowLabels Labels => new(table.Path, Texts, table.RowPlace) { Columns = [Column], AreDates = true };

    public IEnumerable<double> Numbers => Enumerable.Range(0, Rows).Select(Number).Where(number => !double.IsNaN(number));

    public bool HoldsMonthNames => IsText && Mostly(row => MonthNames.MonthOrSeason(Text(row)) is not null);

    public bool HoldsLikelyYears => Mostly(row => double.IsInteger(Number(row)) && NumericDates.IsLikelyYear(Number(row)));

    /// <summary>The first columns of a table, less those that hold vectors.</summary>
    public static List<DateCandidate> AllIn(RawTable table)
    {
        var plain = table.Columns.Take(SearchedColumns).Where(column => column is { Width: null, Unreadable: null });
        var candidates = new List<DateCandidate>();
        foreach (var (slot, stored) in table.Store.Each(plain.Select(column => column.First), CancellationToken.None))
        {
            var cells = new double[table.Store.Rows];
            stored.Read(0, cells);
            candidates.Add(new DateCandidate(table, table.ColumnAt(slot), cells));
        }

        return candidates;
    }

    public static DatePart PartNamed(string name) => Unadorned().Replace(name, "").ToLowerInvariant() switch
    {
        "year" or "years" or "yr" or "yyyy" or "yy" or "jahr" or "année" or "annee" or "año" or "ano" or "anno" => DatePart.Year,
        "quarter" or "qtr" => DatePart.Quarter,
        "month" or "mon" or "mo" or "mm" or "mn" or "mth" or "monat" or "mois" or "mes" => DatePart.Month,
        "day" or "dy" or "dd" or "da" or "tag" or "jour" or "dia" or "día" => DatePart.Day,
        "doy" or "dayofyear" or "yday" => DatePart.DayOfYear,
        "hour" or "hr" or "hh" => DatePart.Hour,
        "minute" => DatePart.Minute,
        "date" or "dates" or "time" or "datetime" or "timestamp" or "validtime" or "period" or "datum" or "fecha" or "yearmonth" or "yearmon"
            or "yyyymm" or "yyyymmdd" or "decimaldate" or "decimalyear" or "decimal" or "decyear" => DatePart.Date,
        _ => DatePart.None,
    };

    /// <summary>A cell's text; empty where it is missing.</summary>
    public string Text(int row)
    {
        var text = Column.Texts is { } full ? full[row] : Column.IsWord(cells[row]) ? Column.Words.Text(cells[row]) : CellText.Spell(cells[row]);
        return CellText.IsMissing(text) ? "" : text;
    }

    /// <summary>A cell's number; NaN for a word. A format that types its columns may hold numbers as text.</summary>
    public double Number(int row) => !double.IsNaN(cells[row]) ? cells[row] : CellText.Number(Text(row)) ?? double.NaN;

    /// <summary>A cell's month, whether by number or by name.</summary>
    public double Month(int row) => double.IsNaN(Number(row)) ? MonthNames.MonthOrSeason(Text(row)) ?? double.NaN : Number(row);

    public bool HoldsWhole(int least, int most) => Mostly(row => Number(row) is var number && double.IsInteger(number) && number >= least && number <= most);

    /// <summary>Whether nearly all the rows that have a value pass a test, and some do.</summary>
    public bool Mostly(Func<int, bool> test)
    {
        var (passed, failed) = (0, 0);
        for (var row = 0; row < Rows && failed <= (1 - Most) * Rows; row++)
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

    [GeneratedRegex(@"\(.*\)|[#%_.,\s-]")]
    private static partial Regex Unadorned();
}
