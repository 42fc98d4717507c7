using GapSafe.Kernels;

namespace GapSafe.Matrices;

/// <summary>A dense matrix in 16-bit integers, each column scaled to one norm and, for models with an intercept, centred. Threads may share it.</summary>
internal sealed class CoarseCopy
{
    /// <summary>Every entry of a vector of this norm fits 16 bits, and the product of two such vectors fits 32.</summary>
    public const double Norm = 32_000;

    private readonly FeatureMatrix matrix;
    private readonly bool centred;
    private readonly double[] units;
    private readonly double[] ones;

    public CoarseCopy(FeatureMatrix matrix, bool centred)
    {
        (this.matrix, this.centred, units, ones) = (matrix, centred, new double[matrix.Columns], new double[matrix.Rows]);
        ones.SetAll(1);
        Stride = matrix.Rows + (matrix.Rows % 2);
        Values = new LongArray<short>((long)Stride * matrix.Columns);
    }

    /// <summary>The rows, padded to whole pairs.</summary>
    public int Stride { get; }

    public LongArray<short> Values { get; }

    /// <summary>What 1 stands for in a filled column. Each entry is within half of it.</summary>
    public double Unit(int column) => units[column];

    /// <summary>Fills a column that varies, unless it is filled. Threads that race here write the same values.</summary>
    public void Fill(int column)
    {
        if (Volatile.Read(ref units[column]) != 0)
        {
            return;
        }

        var values = matrix.Column(column).Values;
        var origin = centred ? values[0] : 0;
        var (sum, squares) = VectorKernels.Best.Moments(values, ones, origin);
        var mean = centred ? sum / values.Length : 0;
        var unit = Math.Sqrt(Math.Max(squares - (sum * mean), 1e-300)) / Norm;
        VectorKernels.Best.Quantize(values, origin + mean, 1 / unit, Values.Slice((long)column * Stride, Stride));
        Volatile.Write(ref units[column], unit);
    }
}
