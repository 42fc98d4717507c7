using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GapSafe.Kernels;

/// <summary>The hot loops, at one vector width. Each sums in an order that depends only on its arguments' lengths.</summary>
internal abstract unsafe class VectorKernels
{
    /// <summary>How many residuals one coarse pass serves.</summary>
    public const int Lanes = 16;

    /// <summary>A coarse pass sums this many rows in 32-bit integers, so only their norm has to fit 16 bits.</summary>
    public const int CoarseBand = 256;

    /// <summary>So many rows of a 16-bit vector share a unit, and are summed in 32-bit integers.</summary>
    public const int WholePiece = 2 * CoarseBand;

    /// <summary>The most vectors in a band. They stay in the cache while columns pass.</summary>
    public const int MostBandVectors = 32;

    public static VectorKernels Best { get; } = OfWidth(BestWidth());

    /// <summary>For a few interleaved outputs, which would leave half of the widest vectors empty.</summary>
    public static VectorKernels Narrow { get; } = OfWidth(Math.Min(Best.Width, 4));

    /// <summary>For two interleaved outputs.</summary>
    public static VectorKernels Narrowest => field ??= OfWidth(2);

    public abstract int Width { get; }

    /// <summary>The number of rows that a panel interleaves.</summary>
    public int PanelHeight => 2 * Width;

    public static VectorKernels OfWidth(int width) => width == 8 ? Widest() : width == 4 ? Middle() : Least();

    /// <summary>Σ (x − shift) v.</summary>
    public abstract double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> v, double shift = 0);

    /// <summary>v += factor (x − shift).</summary>
    public abstract void AddScaled(Span<double> v, double factor, ReadOnlySpan<double> x, double shift = 0);

    /// <summary>v += factor w (x − shift).</summary>
    public abstract void AddWeighted(Span<double> v, double factor, ReadOnlySpan<double> w, ReadOnlySpan<double> x, double shift = 0);

    /// <summary>A dense column's product with a vector.</summary>
    public abstract double Dot(in RawColumn x, ReadOnlySpan<double> v);

    /// <summary>v += factor x, for a dense column.</summary>
    public abstract void AddScaled(Span<double> v, double factor, in RawColumn x);

    /// <summary>v += factor w x, for a dense column.</summary>
    public abstract void AddWeighted(Span<double> v, double factor, ReadOnlySpan<double> w, in RawColumn x);

    /// <summary>Σ w x and Σ w x², for a dense column.</summary>
    public abstract (double Sum, double Squares) Moments(in RawColumn x, ReadOnlySpan<double> w);

    /// <summary>product = (x − shift) y, element by element.</summary>
    public abstract void Multiply(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> product, double shift = 0);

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

    /// <summary>Σ w x², over some consecutive vectors.</summary>
    public double SquaresOfEach(ReadOnlySpan<double> vectors, ReadOnlySpan<double> w)
    {
        var sum = 0.0;
        for (var start = 0; start < vectors.Length; start += w.Length)
        {
            sum += Moments(vectors.Slice(start, w.Length), w).Squares;
        }

        return sum;
    }

    /// <summary>p log p, which is 0 at 0.</summary>
    public abstract void TimesOwnLog(ReadOnlySpan<double> shares, Span<double> terms);

    /// <summary>eˣ, with x taken as at least −700 and at most 300, so that a square of it is still finite.</summary>
    public abstract void Exponentials(ReadOnlySpan<double> values, Span<double> results);

    /// <summary>y − eᶻ, with that exponential.</summary>
    public abstract void PoissonResiduals(ReadOnlySpan<double> counts, ReadOnlySpan<double> scores, Span<double> residual);

    /// <summary>w μ, for the expected count μ behind each residual y − μ. It is kept above 0 where μ is lost beside y.</summary>
    public abstract void Expectations(ReadOnlySpan<double> counts, ReadOnlySpan<double> residual, ReadOnlySpan<double> weights, Span<double> results);

    /// <summary>log x, for x from 1e-300 to 1e300.</summary>
    public abstract void Logarithms(ReadOnlySpan<double> values, Span<double> results);

    /// <summary>y − 1 / (1 + e⁻ᶻ), for responses y of 0 or 1.</summary>
    public abstract void LogisticResiduals(ReadOnlySpan<double> response, ReadOnlySpan<double> scores, Span<double> residual);

    /// <summary>Moves such a residual to where every score is larger by a small shift. It takes no exponentials of the rows.</summary>
    public abstract void ShiftLogistic(ReadOnlySpan<double> response, double shift, Span<double> residual);

    /// <summary>log(1 + eᶻ) − yz, given the residual.</summary>
    public abstract void LogisticLosses(ReadOnlySpan<double> response, ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses);

    /// <summary>w p (1 − p), kept above 0 where p rounds to 1, for the probability p behind each residual.</summary>
    public abstract void Variances(ReadOnlySpan<double> residual, ReadOnlySpan<double> weights, Span<double> variances);

    /// <summary>response − softmax(scores) in each of so many rows. All hold class after class.</summary>
    public abstract void SoftmaxResiduals(int rows, ReadOnlySpan<double> response, ReadOnlySpan<double> scores, Span<double> residual);

    /// <summary>Moves such a residual to where each class's scores are larger by a small shift.</summary>
    public abstract void ShiftSoftmax(ReadOnlySpan<double> response, ReadOnlySpan<double> shifts, Span<double> residual);

    /// <summary>log Σ exp(z) − y·z for each row, given the residual.</summary>
    public abstract void SoftmaxLosses(ReadOnlySpan<double> response, ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses);

    /// <summary>change ← w (diag p − ppᵀ) change in each row, where p = response − residual. All but the weights hold class after class.</summary>
    public abstract void SoftmaxCurvature(ReadOnlySpan<double> response, ReadOnlySpan<double> residual, ReadOnlySpan<double> weights, Span<double> change);

    /// <summary>result += gain × left × (right · vector), on each term's part in turn. The result may be the vector.</summary>
    public abstract void AddRankOnes(
        ReadOnlySpan<RankOne> terms, ReadOnlySpan<double> left, ReadOnlySpan<double> right, ReadOnlySpan<double> vector, Span<double> result);

    /// <summary>Takes a shift from each lane, then each row's weighted mean if it has a total, and multiplies by the weights.</summary>
    public abstract void Weigh(in SingleRows rows, float* shifts);

    /// <summary>Adds to each lane's sum what <see cref="Weigh"/> would leave in it without a shift.</summary>
    public abstract void SumWeighed(in SingleRows rows, float* sums);

    /// <summary>Adds the products of dense columns with a band of vectors. A column's start at its place times the stride.</summary>
    public abstract void CorrelateDense(ReadOnlySpan<RawColumn> columns, in VectorBand vectors, double* products, nint stride);

    /// <summary>Adds dense columns to a band of vectors. A column's factors start at its place times the stride.</summary>
    public abstract void CombineDense(ReadOnlySpan<RawColumn> columns, double* factors, nint stride, in VectorBand vectors);

    /// <summary>Adds the products of unscaled 16-bit columns with some rows of the vectors, from the start of a piece.</summary>
    /// <remarks>A column's products start at its place times their count.</remarks>
    public abstract void CorrelateWholes(ReadOnlySpan<RawColumn> columns, in WholeVectors vectors, int firstRow, int rows, double* products);

    /// <summary>Sets some zeroed rows of vectors, a multiple of 32, to combinations of unscaled 16-bit columns.</summary>
    /// <remarks>The factors go by quartet, then by vector.</remarks>
    public abstract void CombineWholes(ReadOnlySpan<RawColumn> columns, WholeFactors* factors, int count, float* vectors, nint stride, int firstRow, int rows);

    /// <summary>The products of a sparse column with interleaved vectors. Their number is a multiple of the width.</summary>
    public abstract void CorrelateSparse(in RawColumn column, ReadOnlySpan<double> interleaved, Span<double> products);

    /// <summary>Adds a sparse column to interleaved vectors, with one factor for each.</summary>
    public abstract void CombineSparse(in RawColumn column, ReadOnlySpan<double> factors, Span<double> interleaved);

    /// <summary>Adds runs, times their columns' factors, to interleaved vectors of floats. The lanes fill whole vectors.</summary>
    public abstract void ScatterPacked(ReadOnlySpan<PackedRun> runs, float* values, ushort* rows, float* factors, float* table, nint lanes);

    /// <summary>The transpose of <see cref="ScatterPacked"/>: adds to the columns' sums.</summary>
    public abstract void GatherPacked(ReadOnlySpan<PackedRun> runs, float* values, ushort* rows, float* table, float* sums, nint lanes);

    /// <summary>For doubles or floats, unscaled: Σ (x − shift), the largest Σ (x − shift)² of a coarse band, and whether every x is a whole number.</summary>
    public abstract (double Sum, double BandSquares, bool IsWhole) Survey(in RawColumn x);

    /// <summary>Rounds a dense column of doubles or floats, which must fit, to 16-bit integers.</summary>
    public abstract void Quantize(in RawColumn x, Span<short> target);

    /// <summary>For each unscaled 16-bit column and each of the first lanes, its product with one layer, or its products' norm over several.</summary>
    /// <param name="columns">Padded to whole pairs of rows.</param>
    /// <param name="table">For each layer and each pair of rows, that pair for each of the <see cref="Lanes"/>.</param>
    /// <param name="totals">For each layer and lane, the sum of its entries, which a column's shift multiplies.</param>
    /// <param name="lanes">The lanes in use.</param>
    /// <param name="estimates">With room for seven columns more.</param>
    public abstract void SketchDense(
        ReadOnlySpan<RawColumn> columns, ReadOnlySpan<int> table, ReadOnlySpan<float> totals, int lanes, Span<float> estimates);

    /// <summary>The same in single precision for sparse columns. The table holds, for each row and each output, its lanes.</summary>
    public abstract void SketchSparse(ReadOnlySpan<RawColumn> columns, int rowCount, ReadOnlySpan<float> table, int lanes, Span<float> estimates);

    /// <summary>block −= left rightᵀ, for two panels of equal length and a square block.</summary>
    public abstract void SubtractPanelProduct(Span<double> block, ReadOnlySpan<double> left, ReadOnlySpan<double> right);

    /// <summary>block ← block L⁻ᵀ, for a lower triangular block L that holds reciprocals on its diagonal.</summary>
    public abstract void SolveBlock(Span<double> block, ReadOnlySpan<double> triangle);

    /// <summary>head −= panel x.</summary>
    public abstract void SubtractPanelTimes(Span<double> head, ReadOnlySpan<double> panel, ReadOnlySpan<double> x);

    /// <summary>x −= panelᵀ head.</summary>
    public abstract void SubtractPanelTransposedTimes(Span<double> x, ReadOnlySpan<double> panel, ReadOnlySpan<double> head);

    /// <summary>Turns each column of a panel against each extra column in order, by a cosine and a sine for each such pair.</summary>
    public abstract void RotatePanel(Span<double> panel, Span<double> extra, ReadOnlySpan<double> rotations);

    // Never precompiled, so that the runtime's own preference holds.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static int BestWidth() => Vector512.IsHardwareAccelerated ? 8 : Vector256.IsHardwareAccelerated ? 4 : 2;

    // Apart, so that only the types in use are loaded.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static VectorKernels<Simd512> Widest() => new();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static VectorKernels<Simd256> Middle() => new();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static VectorKernels<Simd128> Least() => new();
}
