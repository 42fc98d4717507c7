using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Columnar;

/// <summary>Some rows of a column of vectors.</summary>
/// <param name="rows">The number of rows.</param>
/// <param name="vector">Gives a row's vector.</param>
internal sealed class Vectors(int rows, Func<int, RowVector> vector)
{
    /// <summary>The size of the first, which all must share.</summary>
    public int Width { get; } = vector(0).Size is >= 1 and < Limits.MaxColumns and var size ? (int)size : throw Absent();

    public bool HasSparseRows => Enumerable.Range(0, rows).Any(row => vector(row).Indices is not null);

    public IEnumerable<Entry> Entries(int width)
    {
        for (var row = 0; row < rows; row++)
        {
            var (size, cells, places) = vector(row);
            if (size != width || (places?.Count ?? cells.Count) != cells.Count)
            {
                throw size > 0 ? new InvalidDataException($"its vectors have both {width:N0} and {size:N0} values") : Absent();
            }

            for (var k = 0; k < cells.Count; k++)
            {
                var column = places?[k] ?? k;
                yield return column < width && column > (k == 0 ? -1 : places?[k - 1] ?? -1)
                    ? new Entry(row, (int)column, cells[k])
                    : throw new InvalidDataException($"a sparse vector's indices do not rise within its size of {width:N0}");
            }
        }
    }

    private static InvalidDataException Absent() => new("a vector is null or empty");
}

/// <summary>A vector, which has indices if it is sparse.</summary>
internal readonly record struct RowVector(double Size, ArraySegment<double> Values, ArraySegment<double>? Indices)
{
    public static RowVector Dense(ArraySegment<double> values) => new(values.Count, values, null);
}
