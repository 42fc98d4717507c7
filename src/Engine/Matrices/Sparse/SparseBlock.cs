using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Sparse;

/// <summary>Compressed sparse columns of doubles.</summary>
/// <remarks>Kernels index vectors by the rows unchecked: whoever builds a block vouches that they rise strictly, and lie within it.</remarks>
internal sealed unsafe class SparseBlock(int rows, LongArray<long> columnStarts, LongArray<int> rowIndices, LongArray<double> values)
    : ColumnBlock(rows, checked((int)columnStarts.Length - 1))
{
    private const int CachedRows = 50_000;

    /// <summary>So many interleaved vectors give each row one cache line.</summary>
    private const int GramVectors = 8;

    public LongArray<long> ColumnStarts => columnStarts;

    public LongArray<int> RowIndices => rowIndices;

    public LongArray<double> Values => values;

    public override long StoredValues => columnStarts[Columns];

    public override long Bytes => values.Bytes + columnStarts.Bytes + rowIndices.Bytes;

    /// <summary>A column of any sparse block by address.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static RawColumn Raw(in ScaledColumn column) =>
        Unsafe.As<SparseBlock>(column.Data.Block).Raw(column.Data.Start, column.Data.Count, column.Shift, column.Scale);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RawColumn Raw(long start, int count, double shift, double scale) => new()
    {
        Values = values.Address + start,
        Element = Element.Double,
        Rows = rowIndices.Address + start,
        Count = count,
        Shift = shift,
        Scale = scale,
    };

    public override Column Column(int index)
    {
        var bounds = columnStarts.Slice(index, 2);
        return new(this, index, bounds[0], (int)(bounds[1] - bounds[0]));
    }

    public override void Release()
    {
        values.Dispose();
        columnStarts.Dispose();
        rowIndices.Dispose();
    }

    public override bool Joins(ColumnBlock other) => other is SparseBlock;

    public override ReadOnlySpan<double> ValuesOf(scoped in Column column) => values.Slice(column.Start, column.Count);

    public override ReadOnlySpan<int> RowsOf(scoped in Column column) => column.Count == Rows ? default : rowIndices.Slice(column.Start, column.Count);

    public override void Read(in ScaledColumn column, int firstRow, Span<double> values)
    {
        var entries = ValuesOf(column.Data);
        var places = rowIndices.Slice(column.Data.Start, entries.Length);
        var found = places.BinarySearch(firstRow);
        values.Clear();
        for (var k = found < 0 ? ~found : found; k < places.Length && places[k] - firstRow < values.Length; k++)
        {
            values[places[k] - firstRow] = (entries[k] - column.Shift) * column.Scale;
        }
    }

    public override double Dot(in ScaledColumn column, ReadOnlySpan<double> vector) => SparseProducts.Dot(Raw(column), vector[..Rows]);

    public override void AddTo(in ScaledColumn column, Span<double> vector, double factor) => SparseProducts.AddTo(Raw(column), vector[..Rows], factor);

    public override void AddWeightedTo(in ScaledColumn column, Span<double> vector, double factor, ReadOnlySpan<double> weights)
    {
        var x = Raw(column);
        if (x.Count == Rows)
        {
            VectorKernels.Best.AddWeighted(vector, factor, weights, x);
            return;
        }

        factor *= x.Scale;
        for (var k = 0; k < x.Count; k++)
        {
            vector[x.Rows[k]] += (((double*)x.Values)[k] - x.Shift) * factor * weights[x.Rows[k]];
        }
    }

    public override (double Sum, double Squares) Moments(in ScaledColumn column, ReadOnlySpan<double> weights)
    {
        var x = Raw(column);
        if (x.Count == Rows)
        {
            return VectorKernels.Best.Moments(x, weights);
        }

        double sum = 0, squares = 0;
        for (var k = 0; k < x.Count; k++)
        {
            var value = ((double*)x.Values)[k] - x.Shift;
            var weighted = value * weights[x.Rows[k]];
            sum += weighted;
            squares += weighted * value;
        }

        return (sum * x.Scale, squares * x.Scale * x.Scale);
    }

    public override (double Sum, double Squares) EvenMoments(in ScaledColumn column, ReadOnlySpan<double> weights) =>
        VectorKernels.Best.Moments(Raw(column), weights);

    public override void Correlate(ReadOnlySpan<ScaledColumn> run, VectorBatch vectors, Span<double> products) =>
        SparseProducts.Correlate(List(run, vectors), vectors, products);

    public override void Combine(ReadOnlySpan<ScaledColumn> run, ReadOnlySpan<double> factors, VectorBatch vectors) =>
        SparseProducts.Combine(List(run, vectors).Span, factors, vectors);

    public override void AddGram(PanelCholesky target, ReadOnlySpan<ScaledColumn> run, int firstRow, double[] weights, VectorBatch room)
    {
        var (added, all) = (Entries(run[firstRow..]), Entries(run));
        if (WorkByVectors(run.Length - firstRow, all - (added / 2)) < WorkByRows(added, all - (added / 2)))
        {
            GramProduct.AddByVectors(target, run, firstRow, weights, room, GramVectors);
            return;
        }

        RowByRowGram.AddTo(target, run, firstRow, weights, room);
    }

    public override CoarseProducts CreateCoarseProducts(double[] rowWeights, int layers) => new SingleProducts(this, rowWeights, layers);

    public override Steering CreateSteering(int outputs) => new PackedSteering(Rows, outputs);

    public override double ProductWork(double entries, int vectors) => entries * Work.Streamed * (vectors == 1 ? 1 : 1.5 + (vectors / 8.0));

    public override double GramWork(double count, double entries, double otherEntries) =>
        Math.Min(WorkByRows(entries, otherEntries), WorkByVectors(count, otherEntries));

    private static double Entries(ReadOnlySpan<ScaledColumn> run)
    {
        var entries = 0.0;
        foreach (ref readonly var column in run)
        {
            entries += column.Data.Count;
        }

        return entries;
    }

    // Rows differ in how full they are, which makes more pairs than an even spread would. Lists of many rows also miss the cache.
    private double WorkByRows(double entries, double otherEntries)
    {
        var misses = Rows > CachedRows ? 2 : 1;
        return Work.Scattered * ((2 * entries * otherEntries / Rows) + (misses * ((4 * otherEntries) + (8 * entries) + (2.0 * Rows))));
    }

    // Vectors of many rows would miss the cache at every entry, and take much memory.
    private double WorkByVectors(double count, double otherEntries) => Rows > CachedRows
        ? double.PositiveInfinity
        : (Math.Ceiling(count / GramVectors) * ProductWork(otherEntries, GramVectors)) + (count * Rows * 3 * Work.Streamed);

    private static SpanList<RawColumn> List(ReadOnlySpan<ScaledColumn> run, VectorBatch vectors)
    {
        var addresses = vectors.Addresses(run.Length);
        for (var place = 0; place < run.Length; place++)
        {
            addresses[place] = Raw(run[place]);
            addresses[place].Place = place;
        }

        return addresses;
    }
}
