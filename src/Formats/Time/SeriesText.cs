using System.Text.RegularExpressions;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Time;

/// <summary>A line that is not blank.</summary>
/// <param name="Place">Such as "line 7".</param>
/// <param name="Fields">At least one.</param>
/// <param name="Text">The whole line.</param>
internal sealed record SeriesLine(string Place, string[] Fields, string Text)
{
    /// <summary>The number of fields, less the empty ones with which spreadsheets pad a row.</summary>
    public int Used { get; } = Array.FindLastIndex(Fields, field => field.Length > 0) + 1;

    public bool IsComment => Text.StartsWith('#') || Text.StartsWith('%');

    public string this[int field] => field < Fields.Length ? Fields[field] : "";
}

/// <summary>The lines of a published series, divided into fields, and what its cells mean.</summary>
/// <param name="Path">The file.</param>
/// <param name="Lines">Its lines, prose included.</param>
/// <param name="Dialect">How they were divided.</param>
internal sealed partial record SeriesText(string Path, List<SeriesLine> Lines, CsvDialect Dialect)
{
    public const int MostFields = 64;

    // A daily index of two centuries takes 2 MB. Larger files are ordinary tables.
    private const int MostBytes = 8 << 20;
    private const int MostLines = 1 << 18;
    private const int LongestLine = 1 << 13;
    private const int JudgedLines = 300;

    /// <summary>Whether some numbers fill their columns, and touch.</summary>
    public bool RunsTogether =>
        Dialect.Delimiter == ' ' && Lines.Exists(line => !line.IsComment && line.Text.Split(' ').Any(Touching().IsMatch));

    private double[] MissingCodes { get; init; } = [];

    /// <summary>Null for a file that is not short text. A pipe is left unread for the next reader.</summary>
    public static SeriesText? Read(string path, CancellationToken cancellation)
    {
        if (!InputFile.HasLength(path) || RawLines(path) is not { Count: > 0 } raw)
        {
            return null;
        }

        var judged = raw.Where((_, index) => index % (1 + (raw.Count / JudgedLines)) == 0).ToList();
        int Score(CsvDialect dialect) => judged.Select(line => Divide(line, dialect)).OfType<SeriesLine>()
            .Where(line => line is { IsComment: false, Used: > 1 })
            .Sum(line => line.Fields.Count(CellText.IsNumber) + (DateSpellings.IsSpelt(line[0]) ? 1 : 0));

        var dialect = "\t;,| ".Select(delimiter => new CsvDialect((byte)delimiter)).MaxBy(Score);
        cancellation.ThrowIfCancellationRequested();
        return new SeriesText(path, [.. raw.Select(line => Divide(line, dialect)).OfType<SeriesLine>()], dialect);
    }

    /// <summary>Whether a cell is a number, or stands for a missing one as Fortran's stars do.</summary>
    public static bool IsValue(string cell) => !CellText.IsWord(cell) || cell.All(letter => letter == '*');

    /// <summary>Takes the decimal mark from the rows, and the codes for a missing value from the prose round them.</summary>
    public SeriesText Calibrated(List<SeriesLine> rows, params string[] codes)
    {
        var width = rows.Max(row => row.Fields.Length);
        var records = from row in rows
                      let line = int.TryParse(row.Place.Split(' ')[^1], out var number) ? number : 0
                      select new CsvRecord(0, 0, line, [.. Enumerable.Range(0, width).Select(field => row[field])]);
        var declared = Lines.Except(rows).Select(line => Declaration().Match(line.Text)).Where(match => match.Success);
        return this with
        {
            Dialect = Dialect with { DecimalComma = new CsvSample(Dialect, [.. records], width).HasDecimalCommas(Path) },
            MissingCodes = [.. declared.Select(match => match.Groups["code"].Value).Concat(codes)
                .Select(code => CellText.Number(code.Replace(',', '.'))).OfType<double>()],
        };
    }

    /// <summary>A cell's number, NaN if it is missing, or null for other text.</summary>
    public double? Value(string cell)
    {
        var number = CellText.Number(cell, Dialect.DecimalComma) ?? (cell.All(letter => letter == '*') ? double.NaN : null);
        return number is { } known && MissingCodes.Contains(known) ? double.NaN : number;
    }

    /// <summary>The refusal of a row whose date an earlier row has, with other text between the two.</summary>
    public InputException SecondTable(SeriesLine first, SeriesLine second, string date) => new(
        $"{Path} holds several tables: {date} is on {first.Place}, and again on {second.Place}.",
        "Save the one that you mean in a file of its own.");

    private static List<(int Number, byte[] Bytes)>? RawLines(string path)
    {
        using var file = InputFile.Open(path);
        using var stream = DecodedStream.Open(path, file);
        var buffer = GC.AllocateUninitializedArray<byte>(MostBytes + 1);
        var text = buffer.AsSpan(0, stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false));
        if (text.Length > MostBytes || text.Contains((byte)0) || TextChunks.CountBreaks(text) > MostLines)
        {
            return null;
        }

        var lines = new List<(int, byte[])>();
        for (int at = 0, number = 1; at < text.Length; number++)
        {
            var end = text[at..].IndexOfAny((byte)'\n', (byte)'\r') is >= 0 and var length ? at + length : text.Length;
            if (end - at > LongestLine)
            {
                return null;
            }

            lines.Add((number, [.. text[at..end], (byte)'\n']));
            at = TextChunks.AfterBreak(text, end);
        }

        return lines;
    }

    /// <summary>Each line is divided alone, so that a quote in prose swallows no rows.</summary>
    private static SeriesLine? Divide((int Number, byte[] Bytes) line, CsvDialect dialect)
    {
        var text = CellText.Decode(line.Bytes);
        var fields = dialect.Split(line.Bytes) is [var record] ? record.Fields : [];
        if (fields.Length == 0 && text.Contains('"') && text.Any(char.IsLetterOrDigit))
        {
            // The quote is never closed, and so is a letter like any other.
            return Divide((line.Number, [.. line.Bytes.Select(letter => letter == '"' ? (byte)'\'' : letter)]), dialect);
        }

        fields = dialect.Delimiter == ' ' ? [.. fields.SelectMany(Parted)] : fields;
        return fields.Length == 0 ? null : new SeriesLine($"line {line.Number}", fields, text);
    }

    private static IEnumerable<string> Parted(string field) =>
        Touching().Match(field) is { Success: true } match ? match.Groups["number"].Captures.Select(number => number.Value) : [field];

    // A minus starts a new number only before decimals or nines: 2019-01 is a month.
    [GeneratedRegex(@"^(?<number>-?[0-9]*[.,]?[0-9]+)(?<number>-([0-9]*[.,][0-9]+|999+))+$", RegexOptions.ExplicitCapture)]
    private static partial Regex Touching();

    [GeneratedRegex(
        @"missing[^0-9]{0,40}?(?<code>-9\.9+|-?99+(\.9+0*|\.0+)?)(?![0-9%]|\.[0-9])",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex Declaration();
}
