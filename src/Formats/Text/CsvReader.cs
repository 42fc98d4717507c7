using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>Reads delimited text.</summary>
internal static class CsvReader
{
    private const int JudgedRows = 200;
    private const int KeyColumns = 3;

    /// <summary>Reads the table. Given the file itself, it counts the lines first, so as to hold the cells in memory.</summary>
    public static RawTable Read(TextChunks text, ReadHints hints, ByteStore scratch, FileStream? toHold, int threads, CancellationToken cancellation)
    {
        var sample = text.Delimiter is { } known ? CsvSample.Of(text.Path, text.Head, known) : CsvSample.Detect(text.Path, text.Head);
        if (hints.ReadList?.Invoke(text, sample, scratch) is { } list)
        {
            return list;
        }

        var header = CsvHeader.Find(sample, hints.ExpectedNames);
        var rows = sample.Records.FindAll(record => record.Start >= header.RowsStart && record.Fields.Length >= header.Width);
        var columns = Enumerable.Range(0, header.Width).Select(index => Column(header, index, hints, rows)).ToArray();
        GroupedThousands.Doubt(text.Path, sample.Dialect, rows, columns);
        var store = new DenseStore<double>(text.Path, header.Width, scratch);
        store.Expect(toHold is { CanSeek: true } ? Math.Min(CountLines(toHold, cancellation), toHold.Length / header.Width) : 0);
        var lines = text.Parse(header.RowsStart, sample.Dialect.WholeRecords, () => new CsvChunkParser(sample.Dialect, header, columns, store), threads, cancellation);
        store.Flush();
        var table = new RawTable(text.Path, store, columns) { Positional = header.Names is null, RowPlace = lines.Place };
        if (header.Titles > 0)
        {
            table.Notices.Add($"{text.Path}: the table begins on line {header.Line}; the text above it is passed over.");
        }

        if (header.Names is null)
        {
            table.Notices.Add($"{text.Path} has no header, so its columns are named by position, x0 to x{header.Width - 1}.");
        }
        else if (!header.Names.Any(CellText.IsWord))
        {
            table.Notices.Add($"{text.Path}: the numbers on line {header.Line} are taken as the names of the columns.");
        }

        return table;
    }

    private static long CountLines(FileStream file, CancellationToken cancellation)
    {
        var (buffer, lines) = (new byte[1 << 16], 1L);
        for (long offset = 0; RandomAccess.Read(file.SafeFileHandle, buffer, offset) is > 0 and var count; offset += count)
        {
            cancellation.ThrowIfCancellationRequested();
            lines += buffer.AsSpan(0, count).Count((byte)'\n');
        }

        return lines;
    }

    private static RawColumn Column(CsvHeader header, int index, ReadHints hints, List<CsvRecord> rows)
    {
        var name = header.Names?[index];
        var shown = string.IsNullOrEmpty(name) ? $"{RawTable.PositionPrefix}{index}" : name;

        // pandas gives the unnamed column this name when it reads such a file and writes it again.
        var isRowLabels = index == 0 && header.Width > 1 && name is "" or "Unnamed: 0";
        var mayLabel = isRowLabels || hints.MayLabel(index, shown, index < ReadHints.SearchedColumns && MayName(index, rows, hints));
        return new RawColumn(shown, index) { IsRowLabels = isRowLabels, IsUnnamed = name is "", Texts = mayLabel ? new TextColumn() : null };
    }

    /// <summary>Text that often repeats may still be a part of a key, as a subject is beside a visit.</summary>
    private static bool MayName(int index, List<CsvRecord> rows, ReadHints hints)
    {
        var cells = rows.Take(JudgedRows).Select(row => row.Fields[index]).ToList();
        return cells.Take(3).Any(CellText.IsWord) && ((hints.IsJoined && index < KeyColumns) || 2 * cells.Distinct().Count() > cells.Count);
    }
}
