using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Sparse;

/// <summary>
/// Sparse columns copied in single precision, for the many approximate products of conjugate gradients. Products with the scattered
/// originals wait on memory. Long columns are cut into bands of rows, with a shelf for each band, so that its part of a vector stays
/// in the first cache. The others are shelved by length, so that the processor foresees where they end.
/// </summary>
internal sealed unsafe class PackedColumns
{
    private const int BandFloats = 6144;

    /// <summary>A column is cut if its bands hold this many entries on average.</summary>
    private const int ShortestCut = 32;

    private const int LengthShelves = 8;

    /// <summary>The rows moved between layouts at a time, which stay in the cache until every output has had its turn.</summary>
    private const int RowsPerPiece = 256;

    private readonly int rowCount;
    private readonly int outputs;
    private readonly int lanes;
    private readonly int bandRows;
    private readonly Shelf?[] shelves;
    private readonly SpanList<double> sizes = new();
    private readonly SpanList<float> perColumn = new();
    private readonly AlignedBuffer work = new();
    private readonly VectorKernels kernels;

    public PackedColumns(int rowCount, int outputs)
    {
        (this.rowCount, this.outputs) = (rowCount, outputs);

        // The widest vectors only where they leave no more lanes empty than narrower ones.
        var width = outputs <= 4 ? 2 : (outputs + 7) / 8 % 2 == 1 ? 4 : 8;
        kernels = VectorKernels.OfWidth(Math.Min(width, VectorKernels.Best.Width));
        lanes = outputs == 1 ? 1 : (outputs + (2 * kernels.Width) - 1) / (2 * kernels.Width) * 2 * kernels.Width;
        var bands = (rowCount / Math.Max(BandFloats / lanes, 256)) + 1;
        (bandRows, shelves) = ((rowCount / bands) + 1, new Shelf[LengthShelves + bands]);
    }

    public long Entries { get; private set; }

    private Span<float> Work => MemoryMarshal.Cast<double, float>(work.Take(checked((rowCount + 1) / 2 * lanes)));

    public void Clear()
    {
        foreach (var shelf in shelves)
        {
            shelf?.Clear();
        }

        sizes.Clear();
        Entries = 0;
    }

    /// <summary>Copies a column of about the given size, and returns its number.</summary>
    public int Add(in ScaledColumn column, double size)
    {
        var (isDense, scale) = (column.Data.IsDense, column.Scale / size);
        var entries = column.Data.Values;
        var places = column.Data.Rows;
        var isCut = entries.Length >= ShortestCut * (shelves.Length - LengthShelves);
        for (int k = 0, end = 0; k < entries.Length;)
        {
            var first = isDense ? k : places[k];
            var limit = isCut ? ((first / bandRows) + 1L) * bandRows : (long)first + Shelf.MostRows;
            while (end < entries.Length && (isDense ? end : places[end]) < limit)
            {
                end++;
            }

            var shelf = shelves[isCut ? LengthShelves + (first / bandRows) : Math.Min((end - k - 1) / 4, LengthShelves - 1)] ??= new();
            shelf.Open(sizes.Count, first, end - k);
            for (; k < end; k++)
            {
                // Only a row of weight 0 can be so far out, and it must not become infinite.
                shelf.Add((isDense ? k : places[k]) - first, (float)double.ClampNative((entries[k] - column.Shift) * scale, -1e15, 1e15));
            }
        }

        Entries += entries.Length;
        sizes.Add(size);
        perColumn.Extend(sizes.Count * lanes);
        return sizes.Count - 1;
    }

    /// <summary>Sets consecutive vectors to combinations of the chosen columns. The factors are given column after column.</summary>
    public void Combine(ReadOnlySpan<int> chosen, ReadOnlySpan<double> factors, Span<double> vectors)
    {
        var unit = Scatter(chosen, factors);
        fixed (float* table = Work)
        {
            for (var first = 0; first < rowCount; first += RowsPerPiece)
            {
                var rows = Math.Min(RowsPerPiece, rowCount - first);
                for (var output = 0; output < outputs; output++)
                {
                    Singles.Widen(table + (first * lanes) + output, lanes, unit, vectors.Slice((output * rowCount) + first, rows));
                }
            }
        }
    }

    /// <summary>Each chosen column's product with each of some consecutive vectors, column after column.</summary>
    public void Correlate(ReadOnlySpan<int> chosen, ReadOnlySpan<double> vectors, Span<double> products)
    {
        var unit = Math.Sqrt(VectorKernels.Best.Dot(vectors, vectors)) + 1e-300;
        fixed (float* table = Work)
        {
            for (var first = 0; first < rowCount; first += RowsPerPiece)
            {
                var rows = Math.Min(RowsPerPiece, rowCount - first);
                for (var output = 0; output < outputs; output++)
                {
                    Singles.Narrow(vectors.Slice((output * rowCount) + first, rows), 1 / unit, table + (first * lanes) + output, lanes);
                }
            }
        }

        Gather(chosen, unit, products);
    }

    /// <summary>Combines columns in the work vector, and returns its unit.</summary>
    private double Scatter(ReadOnlySpan<int> chosen, ReadOnlySpan<double> factors)
    {
        var unit = 1e-300;
        for (int j = 0, k = 0; j < chosen.Length; j++)
        {
            for (var output = 0; output < outputs; output++)
            {
                var length = Math.Abs(factors[k++]) * sizes[chosen[j]];
                if (length > unit)
                {
                    unit = length;
                }
            }
        }

        var inverse = 1 / unit;
        perColumn.Span.Clear();
        Work.Clear();
        fixed (float* scaled = perColumn.Span, table = Work)
        {
            for (int j = 0, k = 0; j < chosen.Length; j++)
            {
                for (var output = 0; output < outputs; output++)
                {
                    scaled[(chosen[j] * lanes) + output] = (float)(factors[k++] * sizes[chosen[j]] * inverse);
                }
            }

            foreach (var shelf in shelves)
            {
                shelf?.Scatter(kernels, scaled, table, lanes);
            }
        }

        return unit;
    }

    private void Gather(ReadOnlySpan<int> chosen, double unit, Span<double> products)
    {
        perColumn.Span.Clear();
        fixed (float* sums = perColumn.Span, table = Work)
        {
            // Backwards, since the last shelves are still in the cache.
            for (var shelf = shelves.Length - 1; shelf >= 0; shelf--)
            {
                shelves[shelf]?.Gather(kernels, table, sums, lanes);
            }

            for (int j = 0, k = 0; j < chosen.Length; j++)
            {
                for (var output = 0; output < outputs; output++)
                {
                    products[k++] = sums[(chosen[j] * lanes) + output] * sizes[chosen[j]] * unit;
                }
            }
        }
    }
}
