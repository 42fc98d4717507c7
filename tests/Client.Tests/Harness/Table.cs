using System.Globalization;
using nietras.SeparatedValues;

namespace GapSafe.Tests;

/// <summary>A CSV file, read without the product's own readers.</summary>
internal sealed class Table
{
    private readonly List<string[]> rows = [];

    public Table(string path)
    {
        using var reader = new Sep(',').Reader(options => options with { Unescape = true }).FromFile(path);
        Header = [.. reader.Header.ColNames];
        foreach (var row in reader)
        {
            rows.Add(row[..].ToStringsArray());
        }
    }

    public string[] Header { get; }

    public int Count => rows.Count;

    public string[] Text(string column) => [.. rows.Select(row => row[Array.IndexOf(Header, column)])];

    public double[] Numbers(string column) => Array.ConvertAll(Text(column), cell => double.Parse(cell, CultureInfo.InvariantCulture));

    /// <summary>The values of a coefficients.csv.</summary>
    public Dictionary<(int Step, int Column, int Output), double> Coefficients() =>
        Numbers("step").Zip(Numbers("column"), Numbers("output")).Zip(Numbers("value"))
            .ToDictionary(cell => ((int)cell.First.First, (int)cell.First.Second, (int)cell.First.Third), cell => cell.Second);
}
