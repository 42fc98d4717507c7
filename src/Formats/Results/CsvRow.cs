using System.Globalization;
using nietras.SeparatedValues;

namespace GapSafe.Formats.Results;

/// <summary>A row of one of a result's tables, which trusts none of its cells.</summary>
internal sealed class CsvRow
{
    private readonly string path;
    private readonly SepReader reader;

    private CsvRow(string path, SepReader reader) => (this.path, this.reader) = (path, reader);

    /// <summary>Yields one object that moves from row to row.</summary>
    public static IEnumerable<CsvRow> Of(string folder, string name)
    {
        var path = Path.Combine(folder, name);
        using var text = File.Exists(path) ? new StreamReader(path) : throw Manifest.Damaged(folder, $"It has no {name}.");
        using var reader = Guard(path, () => new Sep(',').Reader(options => options with { Unescape = true, DisableColCountCheck = true }).From(text));
        var row = new CsvRow(path, reader);
        Func<bool> advance = reader.MoveNext;
        while (Guard(path, advance))
        {
            if (!reader.Current.Span.IsWhiteSpace())
            {
                yield return row;
            }
        }
    }

    /// <summary>Whether it has such a column, with something in it.</summary>
    public bool Has(string column) => reader.Header.TryIndexOf(column, out _) && !Cell(column).IsEmpty;

    public double Number(string column) =>
        double.TryParse(Cell(column), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : throw Unexpected(column, "a number");

    public double Finite(string column) => Number(column) is var number && double.IsFinite(number) ? number : throw Unexpected(column, "a finite number");

    public int Whole(string column, int least = 0, int most = int.MaxValue) =>
        int.TryParse(Cell(column), CultureInfo.InvariantCulture, out var number) && number >= least && number <= most
            ? number
            : throw Unexpected(column, least == most ? $"{least}" : $"a whole number from {least} to {most}");

    public bool Flag(string column) => bool.TryParse(Cell(column), out var flag) ? flag : throw Unexpected(column, "true or false");

    public InputException Unexpected(string column, string expected) => Damaged($"\"{column}\" is \"{Cell(column)}\", and should be {expected}.");

    public InputException Damaged(string cause) => Manifest.Damaged($"{path}, line {reader.Current.LineNumberFrom},", cause);

    private static T Guard<T>(string path, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception damage) when (damage is InvalidDataException or NotSupportedException or ArgumentException)
        {
            throw Manifest.Damaged(path, "It is not a table with a header.");
        }
    }

    private ReadOnlySpan<char> Cell(string column) =>
        reader.Header.TryIndexOf(column, out var index) && index < reader.Current.ColCount ? reader.Current[index].Span : throw Damaged($"It has no \"{column}\".");
}
