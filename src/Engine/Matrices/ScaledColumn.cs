using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>A standardised column as a view: (x − Shift) Scale on the stored entries.</summary>
/// <remarks>A sparse column is not centred. Its mean goes into the intercept, to which every residual is orthogonal.</remarks>
internal readonly struct ScaledColumn(Column data, double shift, double scale)
{
    public readonly Column Data = data;
    public readonly double Shift = shift;
    public readonly double Scale = scale;

    public RawColumn Raw => Data.Raw(Shift, Scale);

    public double Dot(ReadOnlySpan<double> vector) => Data.Dot(vector, Shift) * Scale;

    public void AddTo(Span<double> vector, double factor) => Data.AddTo(vector, factor * Scale, Shift);
}
