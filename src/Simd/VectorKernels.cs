using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GapSafe.Kernels;

/// <summary>The hot loops, at one vector width. Each sums in an order that depends only on its arguments' lengths.</summary>
internal abstract class VectorKernels
{
    /// <summary>How many residuals one coarse pass serves.</summary>
    public const int Lanes = 16;

    public static VectorKernels Best { get; } = OfWidth(BestWidth());

    /// <summary>For a few interleaved outputs, which would leave half of the widest vectors empty.</summary>
    public static VectorKernels Narrow { get; } = OfWidth(Math.Min(Best.Width, 4));

    public abstract int Width { get; }

    /// <summary>The number of rows that a panel interleaves.</summary>
    public int PanelHeight => 2 * Width;

    public static VectorKernels OfWidth(int width) => width == 8 ? Widest() : width == 4 ? Middle() : Narrowest();

    /// <summary>Σ (x − shift) v.</summary>
    public abstract double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> v, double shift = 0);

    /// <summary>v += factor (x − shift).</summary>
    public abstract void AddScaled(Span<double> v, double factor, ReadOnlySpan<double> x, double shift = 0);

    /// <summary>v += factor w (x − shift).</summary>
    public abstract void AddWeighted(Span<double> v, double factor, ReadOnlySpan<double> w, ReadOnlySpan<double> x, double shift = 0);

    /// <summary>product = x y, element by element.</summary>
    public abstract void Multiply(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> product);

    /// <summary>The same with each of some consecutive vectors as y.</summary>
    public void MultiplyEach(ReadOnlySpan<double> x, ReadOnlySpan<double> vectors, Span<double> products)
    {
        for (var start = 0; start < vectors.Length; start += x.Length)
        {
            Multiply(x, vectors[start..], products[start..]);
        }
    }

    /// <summary>Σ w (x − shift) and Σ w (x − shift)².</summary>
    public abstract (double Sum, double Squares) Moments(ReadOnlySpan<double> x, ReadOnlySpan<double> w, double shift = 0);

    /// <summary>Takes arguments beyond ±700 as ±700.</summary>
    public abstract void Exp(Span<double> values);

    /// <summary>For values from 1e-300 to 1e300.</summary>
    public abstract void Log(Span<double> values);

    /// <summary>p log p, which is 0 at 0.</summary>
    public abstract void TimesOwnLog(ReadOnlySpan<double> shares, Span<double> terms);

    /// <summary>y − 1 / (1 + e⁻ᶻ), for responses y of 0 or 1.</summary>
    public abstract void LogisticResiduals(ReadOnlySpan<double> response, ReadOnlySpan<double> scores, Span<double> residual);

    /// <summary>log(1 + eᶻ) − yz, given the residual.</summary>
    public abstract void LogisticLosses(ReadOnlySpan<double> response, ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses);

    /// <summary>p (1 − p), kept above 0 where p rounds to 1, for the probability p behind each residual.</summary>
    public abstract void Variances(ReadOnlySpan<double> residual, Span<double> variances);

    /// <summary>The products of dense columns with consecutive vectors, column after column.</summary>
    public abstract void CorrelateDense(ReadOnlySpan<RawColumn> columns, ReadOnlySpan<double> vectors, int count, Span<double> products);

    /// <summary>Adds dense columns to each of some consecutive vectors, with one factor for each column and vector.</summary>
    public abstract void CombineDense(ReadOnlySpan<RawColumn> columns, ReadOnlySpan<double> factors, int count, Span<double> vectors);

    /// <summary>The products of a sparse column with interleaved vectors. Their number is a multiple of the width.</summary>
    public abstract void CorrelateSparse(in RawColumn column, ReadOnlySpan<double> interleaved, Span<double> products);

    /// <summary>Adds a sparse column to interleaved vectors, with one factor for each.</summary>
    public abstract void CombineSparse(in RawColumn column, ReadOnlySpan<double> factors, Span<double> interleaved);

    /// <summary>Rounds (x − shift) scale, which must fit, to 16-bit integers.</summary>
    public abstract void Quantize(ReadOnlySpan<double> x, double shift, double scale, Span<short> target);

    /// <summary>
    /// For each listed column of a 16-bit matrix and each of the first lanes, the squared products with that lane's outputs, summed.
    /// The matrix starts at the given entry. The table holds, for each output and each pair of rows, that pair for each of the <see cref="Lanes"/>.
    /// </summary>
    public abstract void SketchDense(in short matrix, int stride, ReadOnlySpan<int> columns, ReadOnlySpan<short> table, int lanes, Span<float> squares);

    /// <summary>The same in single precision for sparse columns. The table holds, for each output and each row, its lanes.</summary>
    public abstract void SketchSparse(ReadOnlySpan<RawColumn> columns, int rowCount, ReadOnlySpan<float> table, int lanes, Span<float> squares);

    /// <summary>v ← w (v − m) in single precision, where m is 0 or the weighted mean.</summary>
    public abstract void WeighSingles(Span<float> v, ReadOnlySpan<float> w, bool centred);

    /// <summary>block −= left rightᵀ, for two panels of equal length and a square block.</summary>
    public abstract void SubtractPanelProduct(Span<double> block, ReadOnlySpan<double> left, ReadOnlySpan<double> right);

    /// <summary>block ← block L⁻ᵀ, for a lower triangular block L that holds reciprocals on its diagonal.</summary>
    public abstract void SolveBlock(Span<double> block, ReadOnlySpan<double> triangle);

    /// <summary>head −= panel x.</summary>
    public abstract void SubtractPanelTimes(Span<double> head, ReadOnlySpan<double> panel, ReadOnlySpan<double> x);

    /// <summary>x −= panelᵀ head.</summary>
    public abstract void SubtractPanelTransposedTimes(Span<double> x, ReadOnlySpan<double> panel, ReadOnlySpan<double> head);

    // Never precompiled, so that the runtime's own preference holds.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static int BestWidth() => Vector512.IsHardwareAccelerated ? 8 : Vector256.IsHardwareAccelerated ? 4 : 2;

    // Apart, so that only the types in use are loaded.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static VectorKernels<Simd512> Widest() => new();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static VectorKernels<Simd256> Middle() => new();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static VectorKernels<Simd128> Narrowest() => new();
}
