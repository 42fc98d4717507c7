using GapSafe.Kernels;

namespace GapSafe.Matrices.Dense;

/// <summary>Steers by the 16-bit copy of dense columns, in single precision: a quarter of the bytes, and half of the arithmetic.</summary>
internal sealed unsafe class CoarseSteering(int rows) : Steering
{
    /// <summary>With fewer columns or entries, converting the vectors costs more than it saves.</summary>
    private const int FewestColumns = 8;
    private const long FewestEntries = 20_000;

    /// <summary>A far value in a row that does not count can take all of a column's bits. Its unit must be below this share of its norm.</summary>
    private const double CoarsestUnit = 0.01;

    /// <summary>The rows, padded to whole tiles.</summary>
    private readonly int paddedRows = (rows + CoarseCopy.Overrun - 1) / CoarseCopy.Overrun * CoarseCopy.Overrun;
    private readonly SpanList<double> scaled = new();

    /// <summary>Empty while the exact columns serve.</summary>
    private readonly SpanList<RawColumn> copies = new();
    private VectorBatch? pairs;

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

        var (offsets, unit) = (new double[count], 1e-300);
        foreach (ref readonly var copy in copies.Span)
        {
            for (var vector = 0; vector < count; vector++)
            {
                var factor = factors[(copy.Place * count) + vector] * copy.Scale;
                offsets[vector] -= factor * copy.Shift;
                unit = double.MaxNative(unit, Math.Abs(factor));
            }
        }

        scaled.Clear();
        scaled.Extend(copies.Count * count);
        scaled.Span.Clear();
        VectorKernels.Best.AddScaled(scaled.Span, 1 / unit, factors[..scaled.Count]);
        var batch = Pairs(vectors, count);
        batch.Values.Clear();
        DenseProducts.Combine(copies, scaled.Span, batch);
        var values = vectors.Reset(count);
        fixed (double* start = batch.Values)
        {
            for (var vector = 0; vector < count; vector++)
            {
                Singles.Widen((float*)start + ((nint)vector * paddedRows), 1, unit, values.Slice(vector * rows, rows), offsets[vector]);
            }
        }
    }

    public override void Correlate(VectorBatch vectors, Span<double> products)
    {
        if (copies.Count == 0)
        {
            base.Correlate(vectors, products);
            return;
        }

        var count = vectors.Count;
        var values = vectors.Values;
        var unit = Math.Sqrt(VectorKernels.Best.Dot(values, values)) + 1e-300;
        var (batch, totals) = (Pairs(vectors, count), new double[count]);
        fixed (double* start = batch.Values)
        {
            for (var vector = 0; vector < count; vector++)
            {
                var target = (float*)start + ((nint)vector * paddedRows);
                Singles.Narrow(values.Slice(vector * rows, rows), 1 / unit, target, 1);
                new Span<float>(target + rows, paddedRows - rows).Clear();
                totals[vector] = Spans.Sum(values.Slice(vector * rows, rows));
            }
        }

        DenseProducts.Correlate(copies, batch, products);
        foreach (ref readonly var copy in copies.Span)
        {
            for (int vector = 0, k = copy.Place * count; vector < count; vector++, k++)
            {
                products[k] = (products[k] * unit) - (copy.Shift * copy.Scale * totals[vector]);
            }
        }
    }

    private VectorBatch Pairs(VectorBatch vectors, int count)
    {
        pairs ??= new(paddedRows / 2, vectors.Workers);
        pairs.Reset(count);
        return pairs;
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

            copies.Add(copy.Raw(column.Data.Index, column.Shift, column.Scale) with { Element = Element.Int16Pair, Place = place });
        }

        return true;
    }
}
