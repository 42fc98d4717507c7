using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Sparse;

/// <summary>Products of sparse columns with vectors. Several vectors are laid side by side, so that one look-up of a row serves them all.</summary>
internal static unsafe class SparseProducts
{
    /// <summary>How many columns before its turn a column is asked for.</summary>
    private const int Ahead = 10;

    private const int ColumnsPerTask = 128;

    /// <summary>The rows moved between layouts at a time, which stay in the cache until every vector has had its turn.</summary>
    private const int RowsPerPiece = 128;

    public static double Dot(in RawColumn column, ReadOnlySpan<double> vector)
    {
        if (column.Count == vector.Length)
        {
            return VectorKernels.Best.Dot(column, vector);
        }

        var x = (double*)column.Values;
        var row = column.Rows;
        fixed (double* source = vector)
        {
            double first = 0, second = 0, third = 0, fourth = 0, shift = column.Shift;
            nint k = 0, end = column.Count;
            for (; k + 3 < end; k += 4)
            {
                first += (x[k] - shift) * source[row[k]];
                second += (x[k + 1] - shift) * source[row[k + 1]];
                third += (x[k + 2] - shift) * source[row[k + 2]];
                fourth += (x[k + 3] - shift) * source[row[k + 3]];
            }

            for (; k < end; k++)
            {
                first += (x[k] - shift) * source[row[k]];
            }

            return (first + second + (third + fourth)) * column.Scale;
        }
    }

    public static void AddTo(in RawColumn column, Span<double> vector, double factor)
    {
        if (column.Count == vector.Length)
        {
            VectorKernels.Best.AddScaled(vector, factor, column);
            return;
        }

        var x = (double*)column.Values;
        var row = column.Rows;
        var shift = column.Shift;
        factor *= column.Scale;
        fixed (double* target = vector)
        {
            for (nint k = 0, end = column.Count; k < end; k++)
            {
                target[row[k]] += (x[k] - shift) * factor;
            }
        }
    }

    public static void Correlate(SpanList<RawColumn> columns, VectorBatch vectors, Span<double> products)
    {
        if (vectors.Count > 1 && !vectors.IsInterleaved)
        {
            Interleave(vectors);
        }

        fixed (double* results = products)
        {
            if (vectors.Workers.Threads > 1 && columns.Count >= 8 * ColumnsPerTask)
            {
                ShareColumns(columns, vectors, results);
                return;
            }

            CorrelatePart(columns.Span, vectors, results);
        }
    }

    public static void Combine(ReadOnlySpan<RawColumn> columns, ReadOnlySpan<double> factors, VectorBatch vectors)
    {
        var values = vectors.Values;
        var count = vectors.Count;
        if (count == 1 || IsFewerThanRows(columns, vectors.Rows))
        {
            for (var j = 0; j < columns.Length; j++)
            {
                Prefetch(columns, j + Ahead);
                for (var vector = 0; vector < count; vector++)
                {
                    AddTo(columns[j], values.Slice(vector * vectors.Rows, vectors.Rows), factors[(j * count) + vector]);
                }
            }

            return;
        }

        var (kernels, lanes) = LanesFor(count);
        var table = vectors.Scratch.Take(checked(vectors.Rows * lanes));
        table.Clear();
        Span<double> padded = lanes <= 256 ? stackalloc double[lanes] : new double[lanes];
        for (var j = 0; j < columns.Length; j++)
        {
            Prefetch(columns, j + Ahead);
            factors.Slice(j * count, count).CopyTo(padded);
            kernels.CombineSparse(columns[j], padded, table);
        }

        AddInterleaved(table, lanes, vectors);
    }

    private static bool IsFewerThanRows(ReadOnlySpan<RawColumn> columns, long rows)
    {
        for (var j = 0; j < columns.Length && rows > 0; j++)
        {
            rows -= columns[j].Count;
        }

        return rows > 0;
    }

    private static (VectorKernels Kernels, int Lanes) LanesFor(int count)
    {
        var kernels = count == 2 ? VectorKernels.Narrowest : count <= 4 ? VectorKernels.Narrow : VectorKernels.Best;
        return (kernels, (count + kernels.Width - 1) / kernels.Width * kernels.Width);
    }

    private static void ShareColumns(SpanList<RawColumn> columns, VectorBatch vectors, double* products) =>
        vectors.Workers.Run((columns.Count + ColumnsPerTask - 1) / ColumnsPerTask, (task, _) =>
        {
            var first = task * ColumnsPerTask;
            CorrelatePart(columns.Span.Slice(first, Math.Min(ColumnsPerTask, columns.Count - first)), vectors, products);
        });

    private static void CorrelatePart(ReadOnlySpan<RawColumn> columns, VectorBatch vectors, double* products)
    {
        var count = vectors.Count;
        var (kernels, lanes) = LanesFor(count);
        var source = count == 1 ? vectors.Values : vectors.Scratch.Take(vectors.Rows * lanes);
        Span<double> padded = lanes <= 256 ? stackalloc double[lanes] : new double[lanes];
        for (var j = 0; j < columns.Length; j++)
        {
            Prefetch(columns, j + Ahead);
            var target = products + ((nint)columns[j].Place * count);
            if (count == 1)
            {
                *target = Dot(columns[j], source);
                continue;
            }

            kernels.CorrelateSparse(columns[j], source, padded);
            padded[..count].CopyTo(new(target, count));
        }
    }

    private static void Interleave(VectorBatch vectors)
    {
        nint rows = vectors.Rows, lanes = LanesFor(vectors.Count).Lanes;
        fixed (double* table = vectors.Scratch.Take(checked((int)(rows * lanes))), values = vectors.Values)
        {
            for (nint first = 0; first < rows; first += RowsPerPiece)
            {
                var end = Math.Min(rows, first + RowsPerPiece);
                new Span<double>(table + (first * lanes), (int)((end - first) * lanes)).Clear();
                for (nint lane = 0; lane < vectors.Count; lane++)
                {
                    double* source = values + (lane * rows), target = table + (first * lanes) + lane;
                    for (var row = first; row < end; row++, target += lanes)
                    {
                        *target = source[row];
                    }
                }
            }
        }

        vectors.IsInterleaved = true;
    }

    private static void AddInterleaved(Span<double> interleaved, nint lanes, VectorBatch vectors)
    {
        nint rows = vectors.Rows;
        fixed (double* table = interleaved, values = vectors.Values)
        {
            for (nint first = 0; first < rows; first += RowsPerPiece)
            {
                var end = Math.Min(rows, first + RowsPerPiece);
                for (nint lane = 0; lane < vectors.Count; lane++)
                {
                    double* target = values + (lane * rows), source = table + (first * lanes) + lane;
                    for (var row = first; row < end; row++, source += lanes)
                    {
                        target[row] += *source;
                    }
                }
            }
        }
    }

    /// <summary>Asks for the start of a column. Most are short, and reading them is mostly waiting for memory.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Prefetch(ReadOnlySpan<RawColumn> columns, int place)
    {
        ref readonly var column = ref columns[Math.Min(place, columns.Length - 1)];
        Cache.Prefetch(column.Values);
        Cache.Prefetch((double*)column.Values + Math.Min(column.Count, 8));
        Cache.Prefetch((double*)column.Values + Math.Min(column.Count, 16));
        Cache.Prefetch(column.Rows);
        Cache.Prefetch(column.Rows + Math.Min(column.Count, 16));
    }
}
