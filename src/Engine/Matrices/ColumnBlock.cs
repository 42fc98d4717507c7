using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>Consecutive columns that are stored in one way, and all the arithmetic on them. Callers never ask its kind.</summary>
/// <remarks>An operation on a run takes columns of any blocks that this one <see cref="Joins"/>.</remarks>
internal abstract class ColumnBlock(int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public abstract long StoredValues { get; }

    public abstract long Bytes { get; }

    /// <summary>Whether coarse products read much less than exact ones.</summary>
    public virtual bool HasCoarseCopy => false;

    public abstract Column Column(int index);

    /// <summary>Frees the memory now. Only for a block that nothing will read again.</summary>
    public abstract void Release();

    /// <summary>Whether its operations can take the other's columns too.</summary>
    public abstract bool Joins(ColumnBlock other);

    /// <summary>Readies a column that varies for coarse products. Best called while the column is in the cache.</summary>
    public virtual void Prepare(int index)
    {
    }

    /// <summary>A column's stored entries as doubles; a copy unless that is how they are stored.</summary>
    public abstract ReadOnlySpan<double> ValuesOf(scoped in Column column);

    /// <summary>The rising row of each stored entry; empty if the column fills every row.</summary>
    public virtual ReadOnlySpan<int> RowsOf(scoped in Column column) => default;

    /// <summary>Writes some consecutive rows of a column, zeros included.</summary>
    public abstract void Read(in ScaledColumn column, int firstRow, Span<double> values);

    public abstract double Dot(in ScaledColumn column, ReadOnlySpan<double> vector);

    /// <summary>vector += factor × column.</summary>
    public abstract void AddTo(in ScaledColumn column, Span<double> vector, double factor);

    /// <summary>vector += factor × weights × column.</summary>
    public abstract void AddWeightedTo(in ScaledColumn column, Span<double> vector, double factor, ReadOnlySpan<double> weights);

    /// <summary>Σ w x and Σ w x².</summary>
    public abstract (double Sum, double Squares) Moments(in ScaledColumn column, ReadOnlySpan<double> weights);

    /// <summary>The same where all weights are equal, which may spare a look at the rows.</summary>
    public virtual (double Sum, double Squares) EvenMoments(in ScaledColumn column, ReadOnlySpan<double> weights) => Moments(column, weights);

    /// <summary>Xᵀ V: each column's product with each vector, column after column.</summary>
    public abstract void Correlate(ReadOnlySpan<ScaledColumn> run, VectorBatch vectors, Span<double> products);

    /// <summary>V += X F, with the factors given column after column.</summary>
    public abstract void Combine(ReadOnlySpan<ScaledColumn> run, ReadOnlySpan<double> factors, VectorBatch vectors);

    /// <summary>Xᵀ W X, as <see cref="GramProduct.AddTo"/> describes it.</summary>
    public abstract void AddGram(PanelCholesky target, ReadOnlySpan<ScaledColumn> run, int firstRow, double[] weights, VectorBatch room);

    /// <summary>Products in low precision, with a bound on their error, for one scan or one solver.</summary>
    public abstract CoarseProducts CreateCoarseProducts(double[] rowWeights, int layers);

    /// <summary>Products that only steer a solver, and so may read a smaller copy.</summary>
    public virtual Steering CreateSteering(int outputs) => new();

    /// <summary>What one steering product with some entries costs, in the units of <see cref="Work"/>.</summary>
    public abstract double ProductWork(double entries, int vectors);

    /// <summary>What the Gram products of so many columns, with so many entries, and some other entries cost.</summary>
    public abstract double GramWork(double count, double entries, double otherEntries);

    /// <summary>How many of the leading columns can be handed to the first one's block.</summary>
    public static int RunLength(ReadOnlySpan<ScaledColumn> columns)
    {
        var block = columns[0].Data.Block;
        var length = 1;
        while (length < columns.Length && (columns[length].Data.Block == block || block.Joins(columns[length].Data.Block)))
        {
            length++;
        }

        return length;
    }
}
