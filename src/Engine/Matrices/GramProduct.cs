using GapSafe.Kernels;
using GapSafe.Matrices.Sparse;

namespace GapSafe.Matrices;

/// <summary>Changes a vector with one entry for each row, in place.</summary>
internal delegate void RowMap(Span<double> vector);

/// <summary>Xᵀ W X.</summary>
internal static class GramProduct
{
    /// <summary>The vectors of one pass hold at most this many entries.</summary>
    private const int VectorEntries = 1_000_000;

    /// <summary>Adds the weighted products of the columns to a lower triangle, in its rows from the first on. Entries above the diagonal may change too.</summary>
    /// <remarks>The batch, which has as many rows as the columns, lends its memory and its threads.</remarks>
    public static void AddTo(PanelCholesky target, ReadOnlySpan<ScaledColumn> columns, int firstRow, double[] weights, VectorBatch room)
    {
        if (firstRow >= columns.Length)
        {
            return;
        }

        if (ColumnBlock.RunLength(columns) == columns.Length)
        {
            columns[0].Data.Block.AddGram(target, columns, firstRow, weights, room);
            return;
        }

        // Every kind of column can list its entries.
        RowByRowGram.AddTo(target, columns, firstRow, weights, room);
    }

    /// <summary>The same for a few new rows: their columns are written out, and multiplied like any vectors, so many at a time.</summary>
    /// <remarks>A symmetric map, if given, takes each weighted vector first. That gives Xᵀ H X for a curvature that is not diagonal.</remarks>
    public static void AddByVectors(
        PanelCholesky target,
        ReadOnlySpan<ScaledColumn> run,
        int firstRow,
        double[] weights,
        VectorBatch room,
        int mostVectors = int.MaxValue,
        RowMap? map = null)
    {
        for (int first = firstRow, count; first < run.Length; first += count)
        {
            count = Math.Clamp(VectorEntries / weights.Length, 1, Math.Min(run.Length - first, mostVectors));
            var vectors = room.Reset(count);
            vectors.Clear();
            for (var k = 0; k < count; k++)
            {
                run[first + k].AddWeightedTo(vectors[(k * weights.Length)..], 1, weights);
                map?.Invoke(vectors.Slice(k * weights.Length, weights.Length));
            }

            var products = new double[(first + count) * count];
            room.Correlate(run[..(first + count)], products);
            target.AddRectangle(first, 0, count, products);
        }
    }
}
