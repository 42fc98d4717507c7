using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Dense;

/// <summary>Doubles or floats, column after column.</summary>
internal sealed unsafe class DenseBlock<T>(int rows, int columns, LongArray<T> values) : DenseBlock(rows, columns, (Element)sizeof(T))
    where T : unmanaged
{
    public LongArray<T> Values => values;

    public override long Bytes => values.Bytes;

    // Optimised at once: it is not precompiled, and every product asks for it.
    protected override void* Address
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        get => values.Address;
    }

    public override ReadOnlySpan<double> ValuesOf(scoped in Column column)
    {
        if (values is LongArray<double> doubles)
        {
            return doubles.Slice(column.Start, column.Count);
        }

        var widened = new double[column.Count];
        column.Read(0, widened);
        return widened;
    }

    public override void Release()
    {
        values.Dispose();
        base.Release();
    }
}

/// <summary>The arithmetic of columns that store every row, whatever their type of element. Products are always taken in double precision.</summary>
internal abstract unsafe class DenseBlock(int rows, int columns, Element element) : ColumnBlock(rows, columns)
{
    private CoarseCopy? copy;

    public override long StoredValues => (long)Rows * Columns;

    public override bool HasCoarseCopy => copy is not null;

    /// <summary>The 16-bit copy, made when the first column is prepared unless one is given. All paths share it.</summary>
    public CoarseCopy? Copy { get => copy; init => copy = value; }

    protected abstract void* Address { get; }

    /// <summary>A column of any dense block by address: in the 16-bit copy if that holds it without loss.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static RawColumn Raw(in ScaledColumn column)
    {
        var block = Unsafe.As<DenseBlock>(column.Data.Block);
        return block.copy is { } copy && copy.StandsIn(column) ? copy.Raw(column.Data.Index, column.Shift, column.Scale) : block.Stored(column);
    }

    public override Column Column(int index) => new(this, index, (long)index * Rows, Rows);

    public override void Release() => copy?.Dispose();

    public override bool Joins(ColumnBlock other) => other is DenseBlock;

    public override void Prepare(int index)
    {
        if (copy is null)
        {
            Interlocked.CompareExchange(ref copy, new CoarseCopy(Rows, Columns), null);
        }

        copy.Fill(index, Stored(new(Column(index), 0, 1)));
    }

    public override void Read(in ScaledColumn column, int firstRow, Span<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(values.Length, Rows - firstRow);
        values.Clear();
        VectorKernels.Best.AddScaled(values, 1, Raw(column).Band(firstRow, values.Length));
    }

    public override double Dot(in ScaledColumn column, ReadOnlySpan<double> vector) => VectorKernels.Best.Dot(Raw(column), vector);

    public override void AddTo(in ScaledColumn column, Span<double> vector, double factor) => VectorKernels.Best.AddScaled(vector, factor, Raw(column));

    public override void AddWeightedTo(in ScaledColumn column, Span<double> vector, double factor, ReadOnlySpan<double> weights) =>
        VectorKernels.Best.AddWeighted(vector, factor, weights, Raw(column));

    public override (double Sum, double Squares) Moments(in ScaledColumn column, ReadOnlySpan<double> weights) =>
        VectorKernels.Best.Moments(Raw(column), weights);

    public override void Correlate(ReadOnlySpan<ScaledColumn> run, VectorBatch vectors, Span<double> products) =>
        DenseProducts.Correlate(List(run, vectors.Addresses(run.Length)), vectors, products);

    public override void Combine(ReadOnlySpan<ScaledColumn> run, ReadOnlySpan<double> factors, VectorBatch vectors) =>
        DenseProducts.Combine(List(run, vectors.Addresses(run.Length)), factors, vectors);

    public override void AddGram(PanelCholesky target, ReadOnlySpan<ScaledColumn> run, int firstRow, double[] weights, VectorBatch room) =>
        DenseGram.AddTo(target, run, firstRow, weights, room);

    public override CoarseProducts CreateCoarseProducts(double[] rowWeights, int layers) => new IntegerProducts(this, layers);

    public override Steering CreateSteering(int outputs) => new CoarseSteering(Rows);

    public override double ProductWork(double entries, int vectors) => entries * ((Work.Streamed / 12) + (0.7 * vectors));

    public override double GramWork(double count, double entries, double otherEntries) =>
        (otherEntries * ((1.2 * count) + Work.Streamed)) + (3 * Work.Streamed * entries);

    /// <summary>Lists a run's addresses with the 16-bit columns last, since a kernel takes columns of one type together.</summary>
    private static SpanList<RawColumn> List(ReadOnlySpan<ScaledColumn> run, SpanList<RawColumn> addresses)
    {
        int wide = 0, narrow = run.Length;
        for (var place = 0; place < run.Length; place++)
        {
            var raw = Raw(run[place]);
            raw.Place = place;
            addresses[raw.Element == Element.Int16 ? --narrow : wide++] = raw;
        }

        return addresses;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private RawColumn Stored(in ScaledColumn column) => new()
    {
        Values = (byte*)Address + (column.Data.Start * (int)element),
        Element = element,
        Count = column.Data.Count,
        Shift = column.Shift,
        Scale = column.Scale,
    };
}
