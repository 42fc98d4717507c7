namespace GapSafe.Matrices;

/// <summary>The many products of an iterative method with one set of columns. These are exact; a block may offer rougher, faster ones.</summary>
internal class Steering
{
    private readonly SpanList<ScaledColumn> chosen = new();

    /// <summary>The kind that suits some columns.</summary>
    public static Steering For(ReadOnlySpan<ScaledColumn> columns, int outputs) =>
        ColumnBlock.RunLength(columns) == columns.Length ? columns[0].Data.Block.CreateSteering(outputs) : new();

    protected Span<ScaledColumn> Chosen => chosen.Span;

    /// <summary>Moves to other columns, of any kind.</summary>
    /// <param name="columns">The columns.</param>
    /// <param name="names">A small number for each, the same whenever it is chosen.</param>
    /// <param name="norms">Each one's weighted norm.</param>
    public virtual void Choose(ReadOnlySpan<ScaledColumn> columns, ReadOnlySpan<int> names, ReadOnlySpan<double> norms) => chosen.Set(columns);

    /// <inheritdoc cref="VectorBatch.Combine"/>
    public virtual void Combine(ReadOnlySpan<double> factors, int count, VectorBatch vectors) => vectors.Combine(Chosen, factors, count);

    /// <inheritdoc cref="VectorBatch.Correlate"/>
    public virtual void Correlate(VectorBatch vectors, Span<double> products) => vectors.Correlate(Chosen, products);

    /// <summary>products = Xᵀ D X factors, for so many outputs. The batch lends its memory and its threads.</summary>
    public virtual void Multiply(ReadOnlySpan<double> factors, int count, IRowCurvature curvature, VectorBatch room, Span<double> products)
    {
        Combine(factors, count, room);
        curvature.Apply(room.Values);
        Correlate(room, products);
    }
}
