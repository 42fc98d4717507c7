using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>Vectors with one entry for each row, and their products with columns. One pass over a column serves all of them.</summary>
internal sealed class VectorBatch(int rows)
{
    /// <summary>How many columns before its turn a sparse column is asked for.</summary>
    private const int Ahead = 10;

    private const int LongestRun = 128;

    private readonly AlignedBuffer consecutive = new();
    private readonly AlignedBuffer interleaved = new();
    private VectorKernels laneKernels = VectorKernels.Best;
    private int lanes;
    private bool isInterleaved;

    public int Count { get; private set; }

    /// <summary>The vectors, one after another.</summary>
    public Span<double> Values => consecutive.Take(checked(rows * Count));

    /// <summary>Makes room for new vectors, for the caller to fill.</summary>
    public Span<double> Reset(int count)
    {
        (Count, isInterleaved) = (count, false);
        laneKernels = count <= 4 ? VectorKernels.Narrow : VectorKernels.Best;
        lanes = (count + laneKernels.Width - 1) / laneKernels.Width * laneKernels.Width;
        return Values;
    }

    /// <summary>Lays the vectors side by side, as sparse columns read them. After this, threads may share the batch.</summary>
    public void Interleave()
    {
        if (isInterleaved || Count == 1)
        {
            return;
        }

        var table = interleaved.Take(checked(rows * lanes));
        var (count, width) = (Count, lanes);
        var source = Values;
        for (var row = 0; row < rows; row++)
        {
            var target = table.Slice(row * width, width);
            for (int lane = 0, from = row; lane < target.Length; lane++, from += rows)
            {
                target[lane] = lane < count ? source[from] : 0;
            }
        }

        isInterleaved = true;
    }

    /// <summary>Each column's product with each vector, column after column.</summary>
    public void Correlate(ReadOnlySpan<ScaledColumn> columns, Span<double> products)
    {
        var values = Values;
        var count = Count;
        Span<double> padded = lanes <= 256 ? stackalloc double[lanes] : new double[lanes];
        Span<double> table = default;
        Span<RawColumn> dense = stackalloc RawColumn[Math.Min(columns.Length, LongestRun)];
        for (var j = 0; j < columns.Length;)
        {
            columns[Math.Min(j + Ahead, columns.Length - 1)].Data.Prefetch();
            var run = DenseRun(columns[j..], dense);
            if (run > 0)
            {
                VectorKernels.Best.CorrelateDense(dense[..run], values, count, products[(j * count)..]);
                j += run;
                continue;
            }

            if (count == 1)
            {
                products[j] = columns[j++].Dot(values);
                continue;
            }

            if (table.IsEmpty)
            {
                Interleave();
                table = interleaved.Take(rows * lanes);
            }

            // The spare lanes may spill into the next column's place, which is written later.
            var fits = (j * count) + lanes <= columns.Length * count;
            laneKernels.CorrelateSparse(columns[j].Raw, table, fits ? products.Slice(j * count, lanes) : padded);
            if (!fits)
            {
                padded[..count].CopyTo(products[(j * count)..]);
            }

            j++;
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
        var count = Count;
        var values = Reset(count);
        Span<double> padded = lanes <= 256 ? stackalloc double[lanes] : new double[lanes];
        Span<double> table = default;
        Span<RawColumn> dense = stackalloc RawColumn[Math.Min(columns.Length, LongestRun)];
        for (var j = 0; j < columns.Length;)
        {
            columns[Math.Min(j + Ahead, columns.Length - 1)].Data.Prefetch();
            var run = DenseRun(columns[j..], dense);
            if (run > 0)
            {
                VectorKernels.Best.CombineDense(dense[..run], factors[(j * count)..], count, values);
            }
            else if (count == 1)
            {
                columns[j].AddTo(values, factors[j]);
            }
            else
            {
                if (table.IsEmpty)
                {
                    table = interleaved.Take(checked(rows * lanes));
                    table.Clear();
                }

                factors.Slice(j * count, count).CopyTo(padded);
                laneKernels.CombineSparse(columns[j].Raw, padded, table);
            }

            j += Math.Max(run, 1);
        }

        for (var lane = 0; lane < count && !table.IsEmpty; lane++)
        {
            var target = values.Slice(lane * rows, rows);
            for (int row = 0, from = lane, width = lanes; row < target.Length; row++, from += width)
            {
                target[row] += table[from];
            }
        }

        return values;
    }

    /// <summary>Lists the leading dense columns, as many as fit, and returns their number.</summary>
    private static int DenseRun(ReadOnlySpan<ScaledColumn> columns, Span<RawColumn> dense)
    {
        var run = 0;
        for (; run < columns.Length && run < dense.Length && columns[run].Data.IsDense; run++)
        {
            dense[run] = columns[run].Raw;
        }

        return run;
    }
}
