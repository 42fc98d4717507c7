using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GapSafe.Matrices;

namespace GapSafe.Kernels;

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

    private readonly int rowCount;
    private readonly int outputs;
    private readonly int lanes;
    private readonly int bandRows;
    private readonly Shelf?[] shelves;
    private readonly SpanList<double> sizes = new();
    private readonly SpanList<float> perColumn = new();
    private readonly SpanList<float> weights = new();
    private readonly AlignedBuffer work = new();
    private double weightUnit;

    public PackedColumns(int rowCount, int outputs)
    {
        (this.rowCount, this.outputs, lanes) = (rowCount, outputs, outputs == 1 ? 1 : (outputs + 3) / 4 * 4);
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
            for (var output = 0; output < outputs; output++)
            {
                Widen(table + output, lanes, unit, vectors.Slice(output * rowCount, rowCount));
            }
        }
    }

    /// <summary>Each chosen column's product with each of some consecutive vectors, column after column.</summary>
    public void Correlate(ReadOnlySpan<int> chosen, ReadOnlySpan<double> vectors, Span<double> products)
    {
        var unit = Math.Sqrt(VectorKernels.Best.Dot(vectors, vectors)) + 1e-300;
        fixed (float* table = Work)
        {
            for (var output = 0; output < outputs; output++)
            {
                Narrow(vectors.Slice(output * rowCount, rowCount), 1 / unit, table + output, lanes);
            }
        }

        Gather(chosen, unit, products);
    }

    /// <summary>Sets the rows' weights for <see cref="MultiplyGram"/>.</summary>
    public void Weigh(ReadOnlySpan<double> rowWeights)
    {
        weights.Extend(rowCount);
        weightUnit = Math.Sqrt(VectorKernels.Best.Dot(rowWeights, rowWeights)) + 1e-300;
        fixed (float* shares = weights.Span)
        {
            Narrow(rowWeights, 1 / weightUnit, shares, 1);
        }
    }

    /// <summary>Multiplies one vector by the weighted Gram matrix of the chosen columns, which may be centred, without leaving single precision.</summary>
    public void MultiplyGram(ReadOnlySpan<int> chosen, ReadOnlySpan<double> factors, bool centred, Span<double> products)
    {
        var unit = Scatter(chosen, factors);
        VectorKernels.Best.WeighSingles(Work[..rowCount], weights.Span, centred);
        Gather(chosen, unit * weightUnit, products);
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
                shelf?.Scatter(scaled, table, lanes);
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
                shelves[shelf]?.Gather(table, sums, lanes);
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Widen(float* source, nint stride, double unit, Span<double> target)
    {
        var k = 0;
        for (; stride == 1 && k + 4 <= target.Length; k += 4)
        {
            var (low, high) = Vector128.Widen(Vector128.Load(source + k));
            (low * unit).StoreUnsafe(ref target[k]);
            (high * unit).StoreUnsafe(ref target[k + 2]);
        }

        for (; k < target.Length; k++)
        {
            target[k] = Vector128.WidenLower(Vector128.CreateScalarUnsafe(source[k * stride])).ToScalar() * unit;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Narrow(ReadOnlySpan<double> source, double factor, float* target, nint stride)
    {
        var k = 0;
        for (; stride == 1 && k + 4 <= source.Length; k += 4)
        {
            Vector128.Narrow(Vector128.LoadUnsafe(in source[k]) * factor, Vector128.LoadUnsafe(in source[k + 2]) * factor).Store(target + k);
        }

        for (; k < source.Length; k++)
        {
            target[k * stride] = (float)(source[k] * factor);
        }
    }
}
