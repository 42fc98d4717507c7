using GapSafe.Kernels;

namespace GapSafe.Matrices.Dense;

/// <summary>Steers by the 16-bit copy of dense columns, in whole numbers: a quarter of the bytes, and less of the arithmetic.</summary>
internal sealed class CoarseSteering(int rows) : Steering
{
    /// <summary>With fewer columns or entries, converting the vectors costs more than it saves.</summary>
    private const int FewestColumns = 8;
    private const long FewestEntries = 20_000;

    /// <summary>A far value in a row that does not count can take all of a column's bits. Its unit must be below this share of its norm.</summary>
    private const double CoarsestUnit = 0.01;

    private readonly WholeProducts whole = new(rows);

    /// <summary>Empty while the exact columns serve.</summary>
    private readonly SpanList<RawColumn> copies = new();

    public override void Choose(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<int> names, ReadOnlySpan<double> norms)
    {
        var isWorthIt = columns.Length >= FewestColumns && (long)columns.Length * rows >= FewestEntries;
        if (!isWorthIt || !List(columns, norms))
        {
            copies.Clear();
            base.Choose(columns, names, norms);
        }
    }

    public override void Combine(ReadOnlySpan<double> factors, int count, VectorBatch vectors)
    {
        if (copies.Count == 0)
        {
            base.Combine(factors, count, vectors);
            return;
        }

        whole.Combine(copies, factors, count, vectors);
    }

    public override void Correlate(VectorBatch vectors, Span<double> products)
    {
        if (copies.Count == 0)
        {
            base.Correlate(vectors, products);
            return;
        }

        whole.Correlate(copies, vectors, products);
    }

    /// <summary>Lists the copies, and says whether every column has a good one.</summary>
    private bool List(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<double> norms)
    {
        copies.Clear();
        for (var place = 0; place < columns.Length; place++)
        {
            ref readonly var column = ref columns[place];
            if (column.Data.Block is not DenseBlock { Copy: { } copy }
                || copy.Unit(column.Data.Index) is not (> 0 and var unit)
                || unit * column.Scale > CoarsestUnit * norms[place])
            {
                return false;
            }

            copies.Add(copy.Raw(column.Data.Index, column.Shift, column.Scale) with { Place = place });
        }

        return true;
    }
}
