using GapSafe.Formats;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Time;

namespace GapSafe.Tests.Time;

/// <summary>Reads a test's text as a file about rows, and tells what was found in one line.</summary>
public abstract class SeriesTest : ReaderTest
{
    private protected static string Dates(RowLabels labels) =>
        string.Join(' ', Enumerable.Range(0, labels.Count).Select(row => labels.Texts[row]));

    private protected static RawTable? Published(string path, bool datesExpected = true) =>
        PublishedSeries.Read(path, datesExpected, () => new ByteStore(), CancellationToken.None);

    /// <summary>Reads plain text, with | between its lines.</summary>
    private protected T WithTable<T>(string lines, Func<RawTable, T> use)
    {
        using var files = new DataFiles([Write(lines.Replace('|', '\n'))], streaming: false, threads: 1, CancellationToken.None);
        return use(files.ReadTable(new ReadHints { IsJoined = true }));
    }
}
