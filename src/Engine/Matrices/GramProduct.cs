using GapSafe.Kernels;
using GapSafe.Matrices.Sparse;

namespace GapSafe.Matrices;

/// <summary>Xᵀ W X.</summary>
internal static class GramProduct
{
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
}
