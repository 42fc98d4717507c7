using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>Vectors rounded to 16 bits, in layers of <see cref="VectorKernels.Lanes"/>, and their exact products with a coarse copy.</summary>
internal sealed class CoarseProducts(CoarseCopy copy, int layers)
{
    private readonly AlignedBuffer store = new();
    private readonly short[] rounded = new short[copy.Stride];

    private Span<short> Table => MemoryMarshal.Cast<double, short>(store.Take(checked(layers * copy.Stride * (VectorKernels.Lanes / 4))));

    public void Clear() => Table.Clear();

    /// <summary>Stores a vector times a factor, which must leave its norm within <see cref="CoarseCopy.Norm"/>.</summary>
    public void Set(int layer, int lane, ReadOnlySpan<double> vector, double factor)
    {
        VectorKernels.Best.Quantize(vector, 0, factor, rounded);
        var table = MemoryMarshal.Cast<short, int>(Table);
        var pairs = MemoryMarshal.Cast<short, int>(rounded.AsSpan());
        for (int pair = 0, at = (layer * pairs.Length * VectorKernels.Lanes) + lane; pair < pairs.Length; pair++, at += VectorKernels.Lanes)
        {
            table[at] = pairs[pair];
        }
    }

    /// <summary>For each column and each of the first lanes, the squared products summed over the layers. They need room for seven columns more.</summary>
    public void Squares(ReadOnlySpan<int> columns, int lanes, Span<float> squares) =>
        VectorKernels.Best.SketchDense(in copy.Values[0], copy.Stride, columns, Table, lanes, squares);
}
