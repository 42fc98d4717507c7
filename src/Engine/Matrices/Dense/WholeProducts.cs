using GapSafe.Kernels;

namespace GapSafe.Matrices.Dense;

/// <summary>Products of 16-bit columns with vectors or factors that are rounded to 16 bits too. Threads share out whole sums.</summary>
internal sealed unsafe class WholeProducts(int rows)
{
    /// <summary>Four such factors times four entries of a coarse copy sum to less than 2³¹.</summary>
    private const double LargestFactor = 16_000;

    /// <summary>How many entries of the vectors a band of rows holds, so that they stay in the first cache.</summary>
    private const int ReadEntries = 8192;
    private const int WrittenEntries = 4096;

    /// <summary>More tasks than threads even out their speeds.</summary>
    private const int TasksPerThread = 4;

    /// <summary>The rows, padded to whole vectors.</summary>
    private readonly int paddedRows = (rows + CoarseCopy.Overrun - 1) / CoarseCopy.Overrun * CoarseCopy.Overrun;
    private readonly int pieces = (rows + VectorKernels.WholePiece - 1) / VectorKernels.WholePiece;
    private readonly AlignedBuffer work = new();
    private readonly SpanList<WholeFactors> wholeFactors = new();
    private readonly SpanList<float> units = new();

    /// <inheritdoc cref="VectorBatch.Combine"/>
    public void Combine(SpanList<RawColumn> columns, ReadOnlySpan<double> factors, int count, VectorBatch vectors)
    {
        var offsets = new double[count];
        var unit = RoundFactors(columns.Span, factors, offsets);
        var sums = work.Take(checked(paddedRows / 2 * count));
        sums.Clear();
        var team = TeamFor(columns.Count, count, vectors.Workers);
        var mostRows = Math.Min(Math.Max(WrittenEntries / count, VectorKernels.WholePiece), paddedRows / team.Threads);
        var height = ((mostRows / CoarseCopy.Overrun) + 1) * CoarseCopy.Overrun;
        var values = vectors.Reset(count);
        fixed (double* start = sums)
        fixed (WholeFactors* rounded = wholeFactors.Span)
        {
            var target = (float*)start;
            var source = rounded;
            team.Run((paddedRows + height - 1) / height, (band, _) =>
            {
                var first = band * height;
                VectorKernels.Best.CombineWholes(columns.Span, source, count, target, paddedRows, first, Math.Min(height, paddedRows - first));
            });
            for (var vector = 0; vector < count; vector++)
            {
                Singles.Widen(target + ((nint)vector * paddedRows), 1, unit, values.Slice(vector * rows, rows), offsets[vector]);
            }
        }
    }

    /// <inheritdoc cref="VectorBatch.Correlate"/>
    public void Correlate(SpanList<RawColumn> columns, VectorBatch vectors, Span<double> products)
    {
        var count = vectors.Count;
        var totals = new double[count];
        var team = TeamFor(columns.Count, count, vectors.Workers);
        var size = 4 * (((columns.Count - 1) / (4 * (team.Threads > 1 ? TasksPerThread * team.Threads : 1))) + 1);
        units.Extend(pieces * count);
        products.Clear();
        fixed (double* start = work.Take(checked(paddedRows / 4 * count)), results = products)
        fixed (float* pieceUnits = units.Span)
        {
            var rounded = new WholeVectors((short*)start, pieceUnits, count, paddedRows, pieces);
            var unit = RoundVectors(vectors.Values, rounded, totals);
            var target = results;
            team.Run((columns.Count + size - 1) / size, (task, _) =>
                CorrelatePart(columns.Span.Slice(task * size, Math.Min(size, columns.Count - (task * size))), rounded, target));
            foreach (ref readonly var column in columns.Span)
            {
                for (int vector = 0, k = column.Place * count; vector < count; vector++, k++)
                {
                    products[k] = ((products[k] * unit) - (column.Shift * totals[vector])) * column.Scale;
                }
            }
        }
    }

    private static void CorrelatePart(ReadOnlySpan<RawColumn> columns, in WholeVectors vectors, double* products)
    {
        var height = Math.Max(ReadEntries / vectors.Count / VectorKernels.WholePiece, 1) * VectorKernels.WholePiece;
        for (var row = 0; row < vectors.Rows; row += height)
        {
            VectorKernels.Best.CorrelateWholes(columns, vectors, row, Math.Min(height, vectors.Rows - row), products);
        }
    }

    private static int Pair(double first, double second) =>
        (double.ConvertToIntegerNative<int>(Math.Round(first)) & 0xFFFF) | (double.ConvertToIntegerNative<int>(Math.Round(second)) << 16);

    private Workers TeamFor(int columns, int count, Workers workers) => (double)columns * rows * count >= Work.WorthSharing ? workers : Workers.One;

    /// <summary>Rounds each four columns' factors to a unit of their own. Sums what the shifts add, and returns the unit of those units.</summary>
    private double RoundFactors(ReadOnlySpan<RawColumn> columns, ReadOnlySpan<double> factors, double[] offsets)
    {
        var count = offsets.Length;
        var largestScale = 0.0;
        foreach (ref readonly var column in columns)
        {
            largestScale = double.MaxNative(largestScale, column.Scale);
        }

        var unit = (Math.Sqrt(VectorKernels.Best.Dot(factors, factors)) * largestScale) + 1e-300;
        var toUnit = 1 / (LargestFactor * unit);
        Span<double> four = stackalloc double[4];
        wholeFactors.Clear();
        for (var first = 0; first < columns.Length; first += 4)
        {
            var quartet = columns.Slice(first, Math.Min(4, columns.Length - first));
            four.Clear();
            for (var vector = 0; vector < count; vector++)
            {
                double largest = 1e-300, offset = 0;
                for (var k = 0; k < quartet.Length; k++)
                {
                    var factor = four[k] = factors[(quartet[k].Place * count) + vector] * quartet[k].Scale;
                    largest = double.MaxNative(largest, Math.Abs(factor));
                    offset += factor * quartet[k].Shift;
                }

                var gain = LargestFactor / largest;
                offsets[vector] -= offset;
                wholeFactors.Add(new(Pair(four[0] * gain, four[1] * gain), Pair(four[2] * gain, four[3] * gain), (float)(largest * toUnit)));
            }
        }

        return unit;
    }

    /// <summary>Rounds each piece of each vector to a unit of its own. Sums each vector, and returns the unit of those units.</summary>
    private double RoundVectors(ReadOnlySpan<double> values, in WholeVectors rounded, double[] totals)
    {
        var kernels = VectorKernels.Best;
        var unit = Math.Sqrt(kernels.Dot(values, values)) + 1e-290;
        for (var vector = 0; vector < totals.Length; vector++)
        {
            var target = new Span<short>(rounded.Values + ((nint)vector * paddedRows), paddedRows);
            target[rows..].Clear();
            for (int first = 0, piece = vector * pieces; first < rows; first += VectorKernels.WholePiece, piece++)
            {
                var part = values.Slice((vector * rows) + first, Math.Min(VectorKernels.WholePiece, rows - first));

                // A piece spans two bands of a coarse copy, so its product with them fits 32 bits. The floor covers squares that underflow.
                var own = (Math.Sqrt(kernels.Dot(part, part)) + 1e-150) / CoarseCopy.BandNorm;
                fixed (double* source = part)
                {
                    var raw = new RawColumn { Values = source, Element = Element.Double, Count = part.Length, Scale = 1 / own };
                    kernels.Quantize(raw, target.Slice(first, part.Length));
                }

                rounded.Units[piece] = (float)Math.Min(own / unit, 1);
                totals[vector] += Spans.Sum(part);
            }
        }

        return unit;
    }
}
