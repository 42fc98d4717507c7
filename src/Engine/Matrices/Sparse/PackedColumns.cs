using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Sparse;

/// <summary>
/// Sparse columns copied in single precision, for the many approximate products of conjugate gradients. Products with the scattered
/// originals wait on memory. Long columns are cut into bands of rows, with a shelf for each band, so that its part of a vector stays
/// in a near cache. The others are shelved by length, so that the processor foresees where they end.
/// </summary>
internal sealed unsafe class PackedColumns
{
    /// <summary>A narrow band's part of a vector fits the first cache, and a wide one's the second.</summary>
    private const int NarrowFloats = 6144;
    private const int WideFloats = 40_000;

    /// <summary>A column is cut into the narrowest bands that hold this many entries on average.</summary>
    private const int ShortestNarrowCut = 32;
    private const int ShortestWideCut = 8;

    private const int LengthShelves = 8;

    /// <summary>The rows moved between layouts at a time, which stay in the cache until every output has had its turn.</summary>
    private const int RowsPerPiece = 256;

    private readonly int rowCount;
    private readonly int outputs;
    private readonly int lanes;
    private readonly Banding narrow;
    private readonly Banding wide;
    private readonly Shelf?[] shelves;
    private readonly SpanList<double> sizes = new();
    private readonly SpanList<float> perColumn = new();
    private readonly AlignedBuffer work = new();
    private readonly VectorKernels kernels;
    private double largestSize;

    public PackedColumns(int rowCount, int outputs)
    {
        (this.rowCount, this.outputs) = (rowCount, outputs);

        // The widest vectors only where they leave no more lanes empty than narrower ones.
        var width = outputs <= 4 ? 2 : (outputs + 7) / 8 % 2 == 1 ? 4 : 8;
        kernels = VectorKernels.OfWidth(Math.Min(width, VectorKernels.Best.Width));
        lanes = outputs == 1 ? 1 : (outputs + (2 * kernels.Width) - 1) / (2 * kernels.Width) * 2 * kernels.Width;
        wide = Banding.Of(rowCount, WideFloats / lanes, LengthShelves);
        narrow = Banding.Of(rowCount, NarrowFloats / lanes, LengthShelves + wide.Bands);
        shelves = new Shelf[narrow.FirstShelf + narrow.Bands];
    }

    public long Entries { get; private set; }

    private int PaddedLength => checked(((rowCount * lanes / IRowCurvature.Padding) + 1) * IRowCurvature.Padding);

    private Span<float> Work => MemoryMarshal.Cast<double, float>(work.Take(PaddedLength / 2));

    public void Clear()
    {
        foreach (var shelf in shelves)
        {
            shelf?.Clear();
        }

        sizes.Clear();
        Entries = 0;
        largestSize = 0;
    }

    /// <summary>Copies a column of about the given size, and returns its number.</summary>
    public int Add(in ScaledColumn column, double size)
    {
        var (isDense, scale) = (column.Data.IsDense, column.Scale / size);
        var entries = column.Data.Values;
        var places = column.Data.Rows;
        Banding? cut = entries.Length >= ShortestNarrowCut * narrow.Bands ? narrow
            : entries.Length >= ShortestWideCut * wide.Bands && wide.Bands > 1 ? wide
            : null;
        for (int k = 0, end = 0; k < entries.Length;)
        {
            var first = isDense ? k : places[k];
            var limit = cut?.EndOfBand(first) ?? (long)first + Shelf.MostRows;
            while (end < entries.Length && (isDense ? end : places[end]) < limit)
            {
                end++;
            }

            var shelf = shelves[cut?.ShelfOf(first) ?? Math.Min((end - k - 1) / 4, LengthShelves - 1)] ??= new();
            shelf.Open(sizes.Count, first, end - k, out var rows, out var values);
            for (var place = 0; k < end; k++, place++)
            {
                // Only a row of weight 0 can be so far out, and it must not become infinite.
                values[place] = (float)double.ClampNative((entries[k] - column.Shift) * scale, -1e15, 1e15);
                rows[place] = (ushort)((isDense ? k : places[k]) - first);
            }
        }

        Entries += entries.Length;
        sizes.Add(size);
        largestSize = Math.Max(largestSize, size);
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

    /// <inheritdoc cref="Steering.Multiply"/>
    public void Multiply(ReadOnlySpan<int> chosen, ReadOnlySpan<double> factors, IRowCurvature curvature, Span<double> products)
    {
        var unit = Scatter(chosen, factors);
        curvature.Apply(Work, lanes, lanes == 1 ? VectorKernels.Best : kernels);
        Gather(chosen, unit, products);
    }

    /// <summary>Combines columns in the work vector, and returns its unit.</summary>
    private double Scatter(ReadOnlySpan<int> chosen, ReadOnlySpan<double> factors)
    {
        var unit = (Math.Sqrt(VectorKernels.Best.Dot(factors, factors)) * largestSize) + 1e-300;
        var inverse = 1 / unit;
        perColumn.Span.Clear();
        Work.Clear();
        fixed (float* scaled = perColumn.Span, table = Work)
        {
            for (var j = 0; j < chosen.Length; j++)
            {
                Singles.Narrow(factors.Slice(j * outputs, outputs), sizes[chosen[j]] * inverse, scaled + (chosen[j] * lanes), 1);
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

            for (var j = 0; j < chosen.Length; j++)
            {
                Singles.Widen(sums + (chosen[j] * lanes), 1, sizes[chosen[j]] * unit, products.Slice(j * outputs, outputs));
            }
        }
    }

    /// <summary>Bands of equal height, with consecutive shelves.</summary>
    private readonly record struct Banding(int Bands, int Height, int FirstShelf)
    {
        private const int FewestRows = 256;

        public static Banding Of(int rows, int mostRows, int firstShelf)
        {
            var bands = (rows / Math.Max(mostRows, FewestRows)) + 1;
            return new(bands, (rows / bands) + 1, firstShelf);
        }

        public int ShelfOf(int row) => FirstShelf + (row / Height);

        public long EndOfBand(int row) => ((row / Height) + 1L) * Height;
    }
}
