using System.Numerics;

namespace GapSafe.Formats.Storage;

/// <summary>The least and the greatest number of each column, gathered while the cells pass by.</summary>
internal sealed class ColumnRanges<T>
    where T : unmanaged, INumber<T>
{
    private readonly T[] least;
    private readonly T[] greatest;

    public ColumnRanges(int width)
    {
        (least, greatest) = (new T[width], new T[width]);
        Array.Fill(least, T.CreateTruncating(double.PositiveInfinity));
        Array.Fill(greatest, T.CreateTruncating(double.NegativeInfinity));
    }

    public (double Least, double Greatest) this[int column] =>
        (double.CreateTruncating(least[column]), double.CreateTruncating(greatest[column]));

    public void AddRows(ReadOnlySpan<T> cells)
    {
        for (; !cells.IsEmpty; cells = cells[least.Length..])
        {
            var column = 0;
            for (; column + Vector<T>.Count <= least.Length; column += Vector<T>.Count)
            {
                // A comparison with NaN is false, so missing values and words change nothing.
                var values = new Vector<T>(cells[column..]);
                var (low, high) = (new Vector<T>(least, column), new Vector<T>(greatest, column));
                Vector.ConditionalSelect(Vector.LessThan(values, low), values, low).CopyTo(least, column);
                Vector.ConditionalSelect(Vector.GreaterThan(values, high), values, high).CopyTo(greatest, column);
            }

            for (; column < least.Length; column++)
            {
                Add(column, cells[column]);
            }
        }
    }

    public void AddColumn(int column, ReadOnlySpan<T> cells)
    {
        foreach (var cell in cells)
        {
            Add(column, cell);
        }
    }

    private void Add(int column, T cell)
    {
        if (cell < least[column])
        {
            least[column] = cell;
        }

        if (cell > greatest[column])
        {
            greatest[column] = cell;
        }
    }
}
