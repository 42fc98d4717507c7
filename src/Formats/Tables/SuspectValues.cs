using GapSafe.Formats.Rows;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>Warns of numbers that are used as they stand, but may mean something else.</summary>
internal sealed class SuspectValues(RowSelection rows)
{
    private const int Listed = 3;

    private static readonly double[] UsualCodes =
    [
        -9, -99, -999, -9999, -99999, -999999, -9.9, -9.99, -9.999, -99.9, -99.99, -99.999, -999.9, -999.99, -9999.9, -9999.99, -888, -8888,
        99, 999, 9999, 99999, 999999, 9999999, 99.9, 99.99, 999.9, 999.99, 9999.9, -32767, -32768, 1e20, -1e20, -1e30, 1e30, 9.96921e36,
    ];

    private static readonly Dictionary<float, double> ByFloat = UsualCodes.ToDictionary(code => (float)code);

    private readonly List<(string Column, double Code)> coded = [];
    private readonly List<DataWarning> doubts = [];

    /// <summary>Looks at those columns whose least or greatest number is a usual code.</summary>
    public void Look(RawTable table, IEnumerable<RawColumn> columns, CancellationToken cancellation)
    {
        var suspects = new List<int>();
        foreach (var column in columns.Where(column => column.Width is null && !table.Store.IsSparse))
        {
            Note(column);
            if (table.Store.RangeOf(column.First) is var (least, greatest) && (CodeOf(least) ?? CodeOf(greatest)) is not null)
            {
                suspects.Add(column.First);
            }
        }

        foreach (var (slot, cells) in table.Store.Each(suspects, cancellation))
        {
            Look(table, table.ColumnAt(slot).Name, cells.Values);
        }
    }

    public void Look(RawTable table, string name, ReadOnlySpan<double> cells)
    {
        var (least, greatest, counts) = (double.PositiveInfinity, double.NegativeInfinity, new Dictionary<double, int>());
        for (var row = 0; row < cells.Length; row++)
        {
            if (!double.IsFinite(cells[row]) || !rows.Has(row))
            {
                continue;
            }

            if (CodeOf(cells[row]) is { } code)
            {
                counts[code] = counts.GetValueOrDefault(code) + 1;
            }
            else
            {
                (least, greatest) = (Math.Min(least, cells[row]), Math.Max(greatest, cells[row]));
            }
        }

        var far = counts.Where(code => least <= greatest && IsFar(code.Key, code.Value, least, greatest));
        coded.AddRange(far.Select(code => ($"{table.Path}, column {InputFile.Quote(name)}", code.Key)));
    }

    public void Note(RawColumn column) => doubts.AddRange(column.Doubt is { } doubt ? [doubt] : []);

    public IEnumerable<DataWarning> Warnings()
    {
        foreach (var doubt in doubts.Take(Listed))
        {
            yield return doubt;
        }

        if (coded.Count > 0)
        {
            var codes = string.Join(',', coded.Select(found => CellText.Spell(found.Code)).Distinct());
            var places = string.Join("; ", coded.Take(Listed).Select(found => $"{CellText.Spell(found.Code)} in {found.Column}"));
            yield return new DataWarning(
                $"A usual code for a missing value lies far from its column's other values, and is used as a number: {places}" +
                $"{(coded.Count > Listed ? $"; and {coded.Count - Listed:N0} more" : "")}.",
                $"If it marks missing values, add --missing-values {codes} and --missing drop-rows or --missing mean.");
        }
    }

    private static double? CodeOf(double cell) => Math.Abs(cell) >= 9 && ByFloat.TryGetValue((float)cell, out var code) ? code : null;

    // Counts and prices have long upper tails, so a large value needs more to be suspect than a negative one.
    private static bool IsFar(double code, int count, double least, double greatest) =>
        code < 0
            ? code < least && (least >= 0 || least - code > (greatest - least) / 2)
            : code - greatest > (count > 1 ? 1 : 10) * (greatest - least) && (count > 1 || code > 99);
}
