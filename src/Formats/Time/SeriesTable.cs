using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Time;

/// <summary>The long form that every published series takes: a column of dates, and then the values.</summary>
internal static class SeriesTable
{
    public const string ValueName = "y";

    /// <summary>The series fill the slots after the dates, which only a NetCDF file may lack.</summary>
    public static RawTable Of(
        string path,
        TextColumn? dates,
        List<(RawColumn Column, double[] Cells)> series,
        Func<int, string> place,
        Func<ByteStore> newScratch)
    {
        if (dates is not null)
        {
            var labels = new RawColumn("date", 0) { IsRowLabels = true, Texts = dates };
            series = [(labels, [.. Enumerable.Range(0, dates.Count).Select(row => labels.Words.Cell(dates[row]))]), .. series];
        }

        var store = new DenseStore<double>(path, series.Count, newScratch());
        store.AddColumns(series[0].Cells.Length, series.Select(one => one.Cells));
        return new RawTable(path, store, [.. series.Select(one => one.Column)]) { RowPlace = place };
    }
}
