using System.Buffers;
using System.Globalization;

namespace GapSafe.Formats.Results;

/// <summary>Writes CSV whose numbers round-trip, and whose text stays text in a spreadsheet.</summary>
internal sealed class CsvOutput(TextWriter writer) : IDisposable
{
    // Semicolons and tabs too, since some spreadsheets split on those.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    private bool rowBegun;

    public CsvOutput(Stream output)
        : this(new StreamWriter(output, bufferSize: 1 << 16, leaveOpen: true))
    {
    }

    /// <summary>Fills a stream with a table.</summary>
    public static Action<Stream> Writing(Action<CsvOutput> write) => stream =>
    {
        using var csv = new CsvOutput(stream);
        write(csv);
    };

    /// <summary>Text that a spreadsheet would run as a formula gains a leading apostrophe. Numbers such as -1 stay as they are.</summary>
    public static string Cell(string text)
    {
        if (text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] && !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _))
        {
            text = "'" + text;
        }

        return text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    public void Header(params IEnumerable<string> names) => Raw(string.Join(',', names.Select(Cell))).EndRow();

    public CsvOutput Add(string text) => Raw(Cell(text));

    public CsvOutput Add(bool value) => Raw(value ? "true" : "false");

    public CsvOutput Add(int value)
    {
        Span<char> digits = stackalloc char[11];
        value.TryFormat(digits, out var length, provider: CultureInfo.InvariantCulture);
        return Raw(digits[..length]);
    }

    public CsvOutput Add(double value)
    {
        Span<char> digits = stackalloc char[32];
        value.TryFormat(digits, out var length, provider: CultureInfo.InvariantCulture);
        return Raw(digits[..length]);
    }

    public void EndRow()
    {
        writer.Write('\n');
        rowBegun = false;
    }

    public void Dispose() => writer.Flush();

    private CsvOutput Raw(ReadOnlySpan<char> cell)
    {
        if (rowBegun)
        {
            writer.Write(',');
        }

        writer.Write(cell);
        rowBegun = true;
        return this;
    }
}
