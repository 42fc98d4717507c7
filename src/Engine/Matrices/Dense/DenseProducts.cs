using GapSafe.Kernels;

namespace GapSafe.Matrices.Dense;

/// <summary>Products of dense columns with vectors, in bands of rows that stay in the cache. Threads share out whole sums, so their number changes nothing.</summary>
internal static unsafe class DenseProducts
{
    /// <summary>How many entries of the vectors a band holds when columns are multiplied by them, and when they are added to them.</summary>
    private const int ReadEntries = 2048;
    private const int WrittenEntries = 4096;

    /// <summary>With several vectors the columns' bands are read several times, and must fit the first cache.</summary>
    private const int TileRows = 504;

    private const int LeastRows = 256;

    /// <summary>More tasks than threads even out their speeds.</summary>
    private const int TasksPerThread = 8;

    public static void Correlate(SpanList<RawColumn> columns, VectorBatch vectors, Span<double> products)
    {
        products.Clear();
        fixed (double* results = products)
        {
            if (IsWorthSharing(columns.Count, vectors))
            {
                ShareColumns(columns, vectors, results);
                return;
            }

            CorrelatePart(columns.Span, vectors, results);
        }
    }

    public static void Combine(SpanList<RawColumn> columns, ReadOnlySpan<double> factors, VectorBatch vectors)
    {
        fixed (double* source = factors)
        {
            if (IsWorthSharing(columns.Count, vectors))
            {
                ShareRows(columns, source, vectors);
                return;
            }

            CombinePart(columns.Span, source, vectors, 0, vectors.Rows);
        }
    }

    private static bool IsWorthSharing(int columns, VectorBatch vectors) =>
        vectors.Workers.Threads > 1 && (double)columns * vectors.Rows * (vectors.Count + 3) >= Work.WorthSharing;

    private static void ShareColumns(SpanList<RawColumn> columns, VectorBatch vectors, double* products)
    {
        var size = 4 * (((columns.Count - 1) / (4 * TasksPerThread * vectors.Workers.Threads)) + 1);
        vectors.Workers.Run((columns.Count + size - 1) / size, (task, _) =>
            CorrelatePart(columns.Span.Slice(task * size, Math.Min(size, columns.Count - (task * size))), vectors, products));
    }

    // Parts start on multiples of 64 rows, so that the same rows are left to a kernel's scalar end.
    private static void ShareRows(SpanList<RawColumn> columns, double* factors, VectorBatch vectors)
    {
        var threads = vectors.Workers.Threads;
        var parts = threads * Math.Clamp(vectors.Rows / (threads * WrittenEntries), 1, TasksPerThread);
        var size = 64 * (((vectors.Rows - 1) / (64 * parts)) + 1);
        vectors.Workers.Run((vectors.Rows + size - 1) / size, (task, _) =>
            CombinePart(columns.Span, factors, vectors, task * size, (int)Math.Min(vectors.Rows, (task + 1L) * size)));
    }

    private static void CorrelatePart(ReadOnlySpan<RawColumn> columns, VectorBatch vectors, double* products)
    {
        var height = vectors.Count == 1 ? ReadEntries : TileRows;
        fixed (double* values = vectors.Values)
        {
            for (var row = 0; row < vectors.Rows; row += height)
            {
                for (var first = 0; first < vectors.Count; first += VectorKernels.MostBandVectors)
                {
                    var band = Band(values, vectors, first, row, Math.Min(height, vectors.Rows - row));
                    VectorKernels.Best.CorrelateDense(columns, band, products + first, vectors.Count);
                }
            }
        }
    }

    private static void CombinePart(ReadOnlySpan<RawColumn> columns, double* factors, VectorBatch vectors, int firstRow, int endRow)
    {
        var height = Math.Max(WrittenEntries / vectors.Count / 64 * 64, LeastRows);
        fixed (double* values = vectors.Values)
        {
            for (var row = firstRow; row < endRow; row += height)
            {
                for (var first = 0; first < vectors.Count; first += VectorKernels.MostBandVectors)
                {
                    var band = Band(values, vectors, first, row, Math.Min(height, endRow - row));
                    VectorKernels.Best.CombineDense(columns, factors + first, vectors.Count, band);
                }
            }
        }
    }

    private static VectorBand Band(double* values, VectorBatch vectors, int firstVector, int firstRow, int rows)
    {
        var count = Math.Min(VectorKernels.MostBandVectors, vectors.Count - firstVector);
        return new(values + ((nint)firstVector * vectors.Rows) + firstRow, vectors.Rows, count, firstRow, rows);
    }
}
