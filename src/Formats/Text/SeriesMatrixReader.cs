using System.Runtime.InteropServices;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>Reads a GEO series matrix: lines about the study and its samples, and then a table with a row for each probe.</summary>
internal static class SeriesMatrixReader
{
    private const string Begin = "!series_matrix_table_begin";
    private const string End = "!series_matrix_table_end";

    public static bool Recognizes(ReadOnlySpan<byte> head) =>
        head.TrimStart(" \t\r\n\""u8) is var text
        && (text.StartsWith("!Series_"u8) || text.StartsWith("!Sample_"u8) || text.StartsWith("!series_matrix_table_begin"u8));

    public static RawTable Read(TextChunks text, ReadContext reading)
    {
        // GEO writes tabs, but a spreadsheet may have saved the file since.
        var dialect = new CsvDialect(text.Head.IndexOfAny("\t,;"u8) is >= 0 and var first ? text.Head[first] : (byte)'\t');
        var samples = new SeriesSamples(text.Path);
        while (NextFields(text, dialect) is var fields && !fields[0].Equals(Begin, StringComparison.OrdinalIgnoreCase))
        {
            samples.Add(fields);
        }

        var names = NextFields(text, dialect);
        if (names.Length < 2)
        {
            throw new InputException($"{text.Path}, line {text.LinesRead}: the table names no sample.", "Download the file again.");
        }

        var probes = new RawColumn(names[0], 0) { IsRowLabels = true, Texts = new TextColumn() };
        RawColumn[] columns = [probes, .. names.Index().Skip(1).Select(name => new RawColumn(name.Item, name.Index))];
        var body = new Body(text.Path, columns, new DenseStore<double>(text.Path, columns.Length, reading.Scratch));
        var lines = text.ParseRest(() => new Parser(dialect, body), reading.Threads, reading.Cancellation);
        return new RawTable(text.Path, body.Finish(), columns)
        {
            RowPlace = lines.Place,
            HasFeaturesInRows = true,
            ColumnNotes = samples.Table(names[1..], reading.Scratch),
        };
    }

    private static string Unquoted(string field) => (field.Trim() is ['"', .. var inner, '"'] ? inner : field).Trim();

    /// <summary>The fields of the next line that has any, without the empty ones at its end.</summary>
    private static string[] NextFields(TextChunks text, CsvDialect dialect)
    {
        while (text.TryReadLine(out var line))
        {
            // GEO does not escape the quotes within its texts.
            var fields = dialect.Delimiter == '\t'
                ? Array.ConvertAll(CellText.Decode(line).Split('\t'), Unquoted)
                : dialect.Split([.. line, (byte)'\n']).FirstOrDefault()?.Fields ?? [];
            if (Array.FindLastIndex(fields, field => field.Length > 0) is >= 0 and var last)
            {
                return fields[..(last + 1)];
            }
        }

        throw InputFile.Damaged(text.Path, "it ends before its table begins");
    }

    /// <summary>Takes the chunks' rows in order, and sees that the table's last line follows them.</summary>
    private sealed class Body(string path, RawColumn[] columns, DenseStore<double> store)
    {
        private bool ended;

        public RawColumn[] Columns => columns;

        public void Add(ReadOnlySpan<double> cells, TextColumn probes, bool ends)
        {
            store.AddRows(ended && !cells.IsEmpty ? throw InputFile.Damaged(path, $"rows follow {End}") : cells);
            columns[0].Texts!.TakeFrom(probes);
            ended |= ends;
        }

        public DenseStore<double> Finish()
        {
            store.Flush();
            return !ended ? throw InputFile.Damaged(path, $"it lacks its last line, {End}")
                : store.Rows > 0 ? store
                : throw new InputException(
                    $"{path} describes its samples but holds no values, as is usual for a sequencing study.",
                    "Download the table of counts from the study's supplementary files.");
        }
    }

    private sealed class Parser(CsvDialect dialect, Body body) : ChunkParser
    {
        private readonly List<double> cells = [];
        private readonly TextColumn probes = new();
        private bool ended;

        public override void Parse(ReadOnlySpan<byte> padded, int length)
        {
            (Lines, ended) = (0, false);
            cells.Clear();
            for (var at = 0; at < length;)
            {
                var end = at + padded[at..].IndexOfAny((byte)'\n', (byte)'\r');
                if (padded[at..end].ContainsAnyExcept(dialect.Delimiter, (byte)' '))
                {
                    ParseRow(padded, at, end);
                }

                at = EndLine(padded[..length], end);
            }
        }

        public override void Commit(int firstRow) => body.Add(CollectionsMarshal.AsSpan(cells), probes, ended);

        private void ParseRow(ReadOnlySpan<byte> padded, int at, int end)
        {
            var (column, width) = (0, body.Columns.Length);
            for (var last = false; !last; column++)
            {
                if (!dialect.TryReadField(padded[..(end + 1)], ref at, out var content, out var quoted, out last))
                {
                    throw new LineException("a quote is opened and never closed.", "Download the file again.");
                }

                if (column == 0 && !TakeProbe(CsvDialect.Text(padded[content], quoted)))
                {
                    return;
                }

                if (column < width)
                {
                    var isPlain = NumberParser.Parse(padded, content.Start.Value, (byte)'.', out var value) == content.End.Value;
                    cells.Add(isPlain ? value : Cell(CsvDialect.Text(padded[content], quoted), column));
                }
                else if (!padded[content].IsEmpty)
                {
                    throw Ragged("more");
                }
            }

            RowLines.Add(column >= width ? Lines : throw Ragged("fewer"));
        }

        /// <summary>Returns false for the table's last line.</summary>
        private bool TakeProbe(string name)
        {
            if (ended)
            {
                throw new LineException($"a row follows {End}.", "Give one series matrix.");
            }

            ended = name.Equals(End, StringComparison.OrdinalIgnoreCase);
            if (!ended)
            {
                probes.Add(name);
            }

            return !ended;
        }

        private double Cell(string text, int column) => CellText.Number(text) ?? body.Columns[column].Words.Cell(text);

        private LineException Ragged(string comparison) => new(
            $"the row has {comparison} values than the table's {InputFile.Count(body.Columns.Length - 1, "sample")}.",
            "Download the file again.");
    }
}
