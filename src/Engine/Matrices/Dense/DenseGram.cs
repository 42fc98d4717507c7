using GapSafe.Kernels;

namespace GapSafe.Matrices.Dense;

/// <summary>Xᵀ W X for dense columns: in each band of rows, a batch of them is weighted, and the others are multiplied by it as they lie.</summary>
internal sealed unsafe class DenseGram(PanelCholesky target, RawColumn[] columns, int firstRow, double[] weights)
{
    private const int Batch = VectorKernels.MostBandVectors;
    private const int BandRows = DenseProducts.TileRows;
    private const int OthersPerTask = 128;

    /// <summary>The weighted vectors lie a cache line further apart than their length, so that they fall in different cache sets.</summary>
    private const int Stride = BandRows + 8;

    private static long lastStamp;

    [ThreadStatic]
    private static Scratch? scratch;

    public void Add(Workers workers)
    {
        // Each task is a batch and a stretch of the columns up to its end. The last batches are the longest, and go first.
        var (batches, stretches) = (new SpanList<int>(), new SpanList<int>());
        for (var first = firstRow + ((columns.Length - 1 - firstRow) / Batch * Batch); first >= firstRow; first -= Batch)
        {
            for (var other = 0; other < Math.Min(first + Batch, columns.Length); other += OthersPerTask)
            {
                batches.Add(first);
                stretches.Add(other);
            }
        }

        for (var other = 0; other < columns.Length; other++)
        {
            columns[other].Place = other % OthersPerTask;
        }

        var work = (columns.Length - firstRow + 3.0) * columns.Length * Math.Min(weights.Length, BandRows);
        var team = work >= Work.WorthSharing ? workers : Workers.One;
        for (var row = 0; row < weights.Length; row += BandRows)
        {
            var (band, stamp) = (row, Interlocked.Increment(ref lastStamp));
            team.Run(batches.Count, (task, _) => Multiply(band, stamp, batches[task], stretches[task]));
        }
    }

    private void Multiply(int row, long stamp, int first, int firstOther)
    {
        var own = scratch ??= new();
        var rows = Math.Min(BandRows, weights.Length - row);
        var count = Math.Min(Batch, columns.Length - first);
        var vectors = own.Vectors.Take(Batch * Stride);
        for (var k = 0; k < count && (own.Stamp != stamp || own.First != first); k++)
        {
            var vector = vectors.Slice(k * Stride, rows);
            vector.Clear();
            VectorKernels.Best.AddWeighted(vector, 1, weights.AsSpan(row, rows), columns[first + k].Band(row, rows));
        }

        (own.Stamp, own.First) = (stamp, first);
        Span<RawColumn> others = stackalloc RawColumn[Math.Min(OthersPerTask, first + count - firstOther)];
        int wide = 0, narrow = others.Length;
        foreach (ref readonly var other in columns.AsSpan(firstOther, others.Length))
        {
            others[other.Element == Element.Int16 ? --narrow : wide++] = other;
        }

        var products = own.Products.Take(OthersPerTask * Batch)[..(others.Length * count)];
        products.Clear();
        fixed (double* start = vectors, results = products)
        {
            VectorKernels.Best.CorrelateDense(others, new(start, Stride, count, row, rows), results, count);
        }

        target.AddRectangle(first, firstOther, count, products);
    }

    /// <summary>A thread's memory, and which batch of which band its vectors hold.</summary>
    private sealed class Scratch
    {
        public AlignedBuffer Vectors { get; } = new();

        public AlignedBuffer Products { get; } = new();

        public long Stamp { get; set; }

        public int First { get; set; }
    }
}
