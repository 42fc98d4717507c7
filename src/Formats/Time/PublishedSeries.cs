using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Time;

/// <summary>Reads time series in the forms in which climate centres publish them, and gives each as a long table.</summary>
internal static class PublishedSeries
{
    // No table of years is longer.
    private const int MostYears = 20_000;

    /// <summary>Null for any file that the readers of ordinary tables should take.</summary>
    public static RawTable? Read(string path, bool datesExpected, Func<ByteStore> newScratch, CancellationToken cancellation)
    {
        if (DataFiles.IsGridded(path))
        {
            return NetCdfSeries.Read(path, newScratch, cancellation);
        }

        return datesExpected && SeriesText.Read(path, cancellation) is { } text
            ? YearsByMonths.Read(text, newScratch) ?? DatedLines.Read(text, newScratch)
            : null;
    }

    /// <summary>A table of years by months in the long form, and any other table as it is.</summary>
    public static RawTable Lengthened(RawTable table, Func<ByteStore> newScratch)
    {
        var columns = table.Columns.Length > 12 && table.Store.Rows <= MostYears ? DateCandidate.AllIn(table) : [];
        if (columns.Count != table.Columns.Length)
        {
            return table;
        }

        // pandas keeps the years of a pivoted table as its index.
        var namesYears = columns.Exists(column => column.Named == DatePart.Year);
        string[] names = [.. table.Columns.Select(column => column.IsRowLabels && !namesYears ? "year" : column.Name)];
        var rows = Enumerable.Range(0, table.Store.Rows)
            .Select(row => new SeriesLine(table.RowPlace(row), [.. columns.Select(column => column.Text(row))], ""));
        List<SeriesLine> lines = table.Positional ? [.. rows] : [new SeriesLine("the header", names, ""), .. rows];
        return YearsByMonths.Read(new SeriesText(table.Path, lines, new CsvDialect((byte)'\t')), newScratch) ?? table;
    }
}
