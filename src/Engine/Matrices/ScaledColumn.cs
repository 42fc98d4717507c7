namespace GapSafe.Matrices;

/// <summary>A standardised column as a view: (x − Shift) Scale on the stored entries.</summary>
/// <remarks>A sparse column is not centred. Its mean goes into the intercept, to which every residual is orthogonal.</remarks>
internal readonly struct ScaledColumn(Column data, double shift, double scale)
{
    public readonly Column Data = data;
    public readonly double Shift = shift;
    public readonly double Scale = scale;

    public double Dot(ReadOnlySpan<double> vector) => Data.Block.Dot(this, vector);

    public void AddTo(Span<double> vector, double factor) => Data.Block.AddTo(this, vector, factor);

    public void AddWeightedTo(Span<double> vector, double factor, ReadOnlySpan<double> weights) =>
        Data.Block.AddWeightedTo(this, vector, factor, weights);

    /// <inheritdoc cref="ColumnBlock.Moments"/>
    public (double Sum, double Squares) Moments(ReadOnlySpan<double> weights) => Data.Block.Moments(this, weights);

    /// <inheritdoc cref="ColumnBlock.Read"/>
    public void Read(int firstRow, Span<double> values) => Data.Block.Read(this, firstRow, values);
}
