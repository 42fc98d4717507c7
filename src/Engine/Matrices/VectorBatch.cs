using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>Vectors with one entry for each row, and their products with columns. One pass over a column serves all of them.</summary>
internal sealed class VectorBatch(int rows, Workers? workers = null)
{
    private readonly AlignedBuffer consecutive = new();
    private readonly SpanList<RawColumn> addresses = new();

    public int Rows => rows;

    public int Count { get; private set; }

    public Workers Workers { get; } = workers ?? Workers.One;

    /// <summary>The vectors, one after another.</summary>
    public Span<double> Values => consecutive.Take(checked(rows * Count));

    /// <summary>Room in which a block may lay the vectors out in its own way.</summary>
    public AlignedBuffer Scratch { get; init; } = new();

    /// <summary>Whether the scratch holds the vectors side by side. Whatever changes the vectors clears this.</summary>
    public bool IsInterleaved { get; set; }

    /// <summary>Makes room for new vectors, for the caller to fill.</summary>
    public Span<double> Reset(int count)
    {
        Count = count;
        IsInterleaved = false;
        return Values;
    }

    /// <summary>Room for a block to list the addresses of a run.</summary>
    public SpanList<RawColumn> Addresses(int count)
    {
        addresses.Clear();
        addresses.Extend(count);
        return addresses;
    }

    /// <summary>Each column's product with each vector, column after column.</summary>
    public void Correlate(ReadOnlySpan<ScaledColumn> columns, Span<double> products)
    {
        for (int first = 0, length; first < columns.Length; first += length)
        {
            length = ColumnBlock.RunLength(columns[first..]);
            columns[first].Data.Block.Correlate(columns.Slice(first, length), this, products.Slice(first * Count, length * Count));
        }
    }

    /// <summary>Sets the vectors to combinations of columns. The factors are given column after column.</summary>
    public Span<double> Combine(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<double> factors, int count)
    {
        Reset(count).Clear();
        return Add(columns, factors);
    }

    /// <summary>Adds combinations of columns to the vectors.</summary>
    public Span<double> Add(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<double> factors)
    {
        for (int first = 0, length; first < columns.Length; first += length)
        {
            length = ColumnBlock.RunLength(columns[first..]);
            columns[first].Data.Block.Combine(columns.Slice(first, length), factors.Slice(first * Count, length * Count), this);
        }

        return Reset(Count);
    }
}
