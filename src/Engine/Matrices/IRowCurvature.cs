using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>The D of a product Xᵀ D X v: a symmetric map on vectors with one entry for each row.</summary>
internal interface IRowCurvature
{
    /// <summary>A table's length is a multiple of this.</summary>
    const int Padding = 32;

    /// <summary>Whether it can take the vectors as interleaved floats, which saves converting them twice.</summary>
    bool TakesSingles { get; }

    /// <summary>On consecutive vectors.</summary>
    void Apply(Span<double> vectors);

    /// <summary>On a table with some lanes for each row: one, or enough to fill the kernels' vectors. Zeros pad it to <see cref="Padding"/> floats.</summary>
    void Apply(Span<float> table, int lanes, VectorKernels kernels);
}
