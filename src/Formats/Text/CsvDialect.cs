namespace GapSafe.Formats.Text;

/// <summary>One record of a table, with where it begins and ends.</summary>
internal sealed record CsvRecord(int Start, int End, int Line, string[] Fields, bool StartsQuoted = false);

/// <summary>How a table's text divides into fields. A space as the delimiter stands for any run of spaces and tabs.</summary>
internal readonly record struct CsvDialect(byte Delimiter, bool DecimalComma = false)
{
    /// <summary>A byte that no text holds, for a file of one column.</summary>
    public const byte None = 0;

    private const byte Quote = (byte)'"';

    public static string Text(ReadOnlySpan<byte> field, bool quoted) =>
        quoted ? CellText.Decode(field).Replace("\"\"", "\"", StringComparison.Ordinal) : CellText.Decode(field);

    public static bool IsBreak(byte letter) => letter is (byte)'\n' or (byte)'\r';

    /// <summary>
    /// Finds the content of the field at a position, and moves to the next field or to the record's line break.
    /// The text must end in a break. Returns false if a quote is never closed.
    /// </summary>
    public bool TryReadField(ReadOnlySpan<byte> text, ref int at, out Range content, out bool quoted, out bool last)
    {
        var start = SkipBlanks(text, at);
        quoted = text[start] == Quote;
        var closing = quoted ? ClosingQuote(text, start) : start;
        if (closing < 0)
        {
            (content, last) = (default, true);
            return false;
        }

        var end = closing + (Delimiter == ' ' ? text[closing..].IndexOfAny(" \t\r\n"u8) : text[closing..].IndexOfAny(Delimiter, (byte)'\n', (byte)'\r'));
        quoted = quoted && SkipBlanks(text, closing + 1) >= end;
        content = quoted ? (start + 1)..closing : start..end;
        at = Delimiter == ' ' ? SkipBlanks(text, end) : end;
        last = IsBreak(text[at]);
        at += last || Delimiter == ' ' ? 0 : 1;
        return true;
    }

    /// <summary>The first records that are not blank: enough to fill a number of bytes, but at least a few.</summary>
    public List<CsvRecord> Split(ReadOnlySpan<byte> text, int bytes = int.MaxValue)
    {
        const int FewestRecords = 6;
        var (records, fields) = (new List<CsvRecord>(), new List<string>());
        for (int at = 0, line = 1; at < text.Length && (at < bytes || records.Count < FewestRecords);)
        {
            var start = at;
            fields.Clear();
            for (var last = false; !last;)
            {
                if (!TryReadField(text, ref at, out var content, out var quoted, out last))
                {
                    return records;
                }

                fields.Add(Text(text[content], quoted));
            }

            at = TextChunks.AfterBreak(text, at);
            if (fields.Exists(field => field.Length > 0))
            {
                records.Add(new CsvRecord(start, at, line, [.. fields], text[start] == Quote));
            }

            line += TextChunks.CountBreaks(text[start..at]);
        }

        return records;
    }

    /// <summary>The end of the last whole record. A line break within quotes ends none.</summary>
    public int WholeRecords(ReadOnlySpan<byte> text)
    {
        var (whole, at) = (0, 0);
        while (true)
        {
            var found = text[at..].IndexOf(Quote);
            var end = TextChunks.AfterLastBreak(found < 0 ? text[at..] : text.Slice(at, found + 1));
            whole = end > 0 ? at + end : whole;
            var closing = found < 0 ? -1 : OpensField(text, at + found) ? ClosingQuote(text, at + found) : at + found;
            if (closing < 0)
            {
                return whole;
            }

            at = closing + 1;
        }
    }

    public int SkipBlanks(ReadOnlySpan<byte> text, int at)
    {
        while (IsBlank(text[at]))
        {
            at++;
        }

        return at;
    }

    private static int ClosingQuote(ReadOnlySpan<byte> text, int opening)
    {
        for (var at = opening + 1; text[at..].IndexOf(Quote) is >= 0 and var found; at += found + 2)
        {
            if (!text[(at + found + 1)..].StartsWith(Quote))
            {
                return at + found;
            }
        }

        return -1;
    }

    private bool IsBlank(byte letter) => letter == ' ' || (letter == '\t' && Delimiter != '\t');

    private bool OpensField(ReadOnlySpan<byte> text, int quote)
    {
        var before = quote - 1;
        while (before >= 0 && IsBlank(text[before]))
        {
            before--;
        }

        return before < 0 || text[before] == Delimiter || IsBreak(text[before]) || (Delimiter == ' ' && before < quote - 1);
    }
}
