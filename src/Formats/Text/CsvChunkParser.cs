using System.Runtime.CompilerServices;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Text;

/// <summary>Turns the records of a table into rows of cells.</summary>
internal sealed class CsvChunkParser(CsvDialect dialect, CsvHeader header, IReadOnlyList<RawColumn> columns, DenseStore<double> store) : ChunkParser
{
    private readonly int width = header.Width;
    private readonly byte point = (byte)(dialect.DecimalComma ? ',' : '.');
    private readonly LabelField[] labels = [.. columns.Where(column => column.Texts is not null).Select(column => new LabelField(column))];
    private double[] cells = [];

    public override void Parse(ReadOnlySpan<byte> padded, int length)
    {
        Lines = 0;
        for (var at = 0; at < length;)
        {
            if (cells.Length < (RowLines.Count + 1) * width)
            {
                Array.Resize(ref cells, (2 * cells.Length) + width);
            }

            at = EndLine(padded[..length], ParseRecord(padded, length, at, cells.AsSpan(RowLines.Count * width, width)));
        }
    }

    public override void Commit(int firstRow)
    {
        store.AddRows(cells.AsSpan(0, RowLines.Count * width));
        Array.ForEach(labels, label => label.Commit());
    }

    /// <summary>Reads plain numbers for as long as a delimiter follows each, and returns the next column and its position.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int Column, int At) ReadNumbers(ReadOnlySpan<byte> padded, int at, Span<double> row, int column, byte delimiter, byte point)
    {
        for (; column < row.Length; column++)
        {
            var end = NumberParser.Parse(padded, at, point, out var value);
            if (end < 0 || padded[end] != delimiter)
            {
                break;
            }

            row[column] = value;
            at = end + 1;
        }

        return (column, at);
    }

    private int ParseRecord(ReadOnlySpan<byte> padded, int length, int at, Span<double> row)
    {
        var (start, column, fields, blanks, breaks) = (at, 0, 0, 0, 0);
        var text = padded[..length];
        var label = 0;
        for (var last = false; !last; column++)
        {
            var isLabelAhead = label < labels.Length;
            var numbers = row[..(isLabelAhead ? labels[label].Column.First : width - 1)];

            // Where commas also separate, only a quoted number can have a decimal comma.
            (column, at) = ReadNumbers(padded, at, numbers, column, dialect.Delimiter, point == dialect.Delimiter ? (byte)'\x7F' : point);
            if (dialect.Delimiter == ' ' && column > 0 && CsvDialect.IsBreak(text[dialect.SkipBlanks(text, at)]))
            {
                (at, fields) = (dialect.SkipBlanks(text, at), column);
                break;
            }

            if (!dialect.TryReadField(text, ref at, out var content, out var quoted, out last))
            {
                throw new LineException("a quote is opened and never closed.", "Close it, or write it twice within a quoted field.");
            }

            var field = text[content];
            breaks += quoted && field.ContainsAny((byte)'\n', (byte)'\r') ? TextChunks.CountBreaks(field) : 0;
            blanks += field.IsEmpty ? 1 : 0;

            // Spreadsheets pad rows with empty fields.
            fields = column < width || !field.IsEmpty ? column + 1 : fields;
            if (isLabelAhead && column == labels[label].Column.First)
            {
                labels[label++].Found = (content, quoted);
            }

            if (column < width)
            {
                row[column] = NumberParser.Parse(padded, content.Start.Value, point, out var value) == content.End.Value ? value : Interpret(field, quoted, column);
            }
        }

        if (blanks < column && (fields == width || text[start] != '#'))
        {
            RowLines.Add(fields == width ? Lines : throw Ragged(fields));
            foreach (var field in labels)
            {
                field.Keep(text);
            }
        }

        Lines += breaks;
        return at;
    }

    private double Interpret(ReadOnlySpan<byte> field, bool quoted, int column)
    {
        if (field.IsEmpty)
        {
            return double.NaN;
        }

        // No number and no missing value begins with a letter and ends in a digit, as most identifiers do.
        if (columns[column] is { HasWords: true, Words.Overflowed: true }
            && char.IsAsciiLetter((char)field[0]) && char.IsAsciiDigit((char)field[^1]))
        {
            return Words.Unkept;
        }

        var text = CsvDialect.Text(field, quoted);
        return CellText.Number(text, dialect.DecimalComma) ?? columns[column].Words.Cell(text);
    }

    private LineException Ragged(int fields) => new(
        $"the row has {InputFile.Count(fields, "field")}, and {(header.Names is null ? "the table that begins" : "the header")} on line {header.Line} has {width:N0}.",
        fields > width ? "Put quotes round text or numbers that hold the delimiter." : "Complete the row, or remove it.");

    /// <summary>Gathers a chunk's texts of a column that may hold labels.</summary>
    private sealed class LabelField(RawColumn column)
    {
        private readonly TextColumn texts = new();

        public RawColumn Column => column;

        /// <summary>Where it stands in the record that is being read.</summary>
        public (Range Content, bool Quoted) Found { get; set; }

        public void Keep(ReadOnlySpan<byte> text)
        {
            var field = text[Found.Content];
            if (field.ContainsAnyExceptInRange((byte)'#', (byte)'~'))
            {
                texts.Add(CsvDialect.Text(field, Found.Quoted));
            }
            else
            {
                texts.Add(field);
            }
        }

        public void Commit() => column.Texts!.TakeFrom(texts);
    }
}
