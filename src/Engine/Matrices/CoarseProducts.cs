using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>A column of a block, how it is standardised, and its weighted norm then.</summary>
internal readonly record struct ChosenColumn(int Index, double Shift, double Scale, double Size);

/// <summary>A block's products with up to <see cref="VectorKernels.Lanes"/> lanes at once, in low precision. Once loaded, threads may share it.</summary>
internal abstract class CoarseProducts
{
    /// <summary>Stores each array times its factor in a lane. An array holds one weighted vector for each layer.</summary>
    public abstract void Load(ReadOnlySpan<double[]> lanes, ReadOnlySpan<double> factors);

    /// <summary>
    /// For each prepared column, <see cref="VectorKernels.Lanes"/> estimates. Its product with a lane is unit × (estimate ± error), rigorously:
    /// with its sign for one layer, and as a norm over several. The estimates need room for seven columns more.
    /// </summary>
    public abstract void Estimate(ReadOnlySpan<ChosenColumn> columns, Span<float> estimates, Span<double> units, Span<double> errors);
}
