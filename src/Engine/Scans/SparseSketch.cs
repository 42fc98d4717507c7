using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Scans;

/// <summary>Multiplies a sparse matrix by residuals in single precision, with columns and residuals scaled to a weighted norm of at most 1.</summary>
internal sealed class SparseSketch(PartLayout layout, ScanSetting setting) : Sketch(setting)
{
    /// <summary>Twice the unit roundoff. By Cauchy and Schwarz, a sum of k such products is off by less than k of these.</summary>
    private const double Roundoff = 1.2e-7;

    private const int LongestRun = 128;

    private readonly AlignedBuffer store = new();
    private double unit;

    private Span<float> Table => MemoryMarshal.Cast<double, float>(store.Take(checked(Setting.Outputs * Rows * (VectorKernels.Lanes / 2))));

    public override void Estimate(int firstFeature, Span<float> squares, Span<double> units, Span<double> errors)
    {
        var columns = layout.Columns.Slice(firstFeature, units.Length);
        var scalings = layout.Scalings;
        Span<RawColumn> run = stackalloc RawColumn[LongestRun];
        for (var first = 0; first < columns.Length; first += LongestRun)
        {
            var count = Math.Min(LongestRun, columns.Length - first);
            for (int k = 0, j = first; k < count; k++, j++)
            {
                ref readonly var scaling = ref scalings[columns[j]];
                run[k] = layout.Matrix.ListedColumn(columns[j]).Raw(scaling.Shift, scaling.Scale / scaling.Size);
                var operations = (double)run[k].Count + Setting.Outputs + 8;
                (units[j], errors[j]) = (unit * scaling.Size, operations < 1 / (2 * Roundoff) ? operations * Roundoff : 2);
            }

            VectorKernels.Best.SketchSparse(run[..count], Rows, Table, LanesInUse, squares[(first * VectorKernels.Lanes)..]);
        }
    }

    protected override void Pack(List<double[]> residuals, double[] factors)
    {
        var weights = Setting.RowWeights;
        var inverseWeights = new double[Rows];
        for (var row = 0; row < inverseWeights.Length; row++)
        {
            inverseWeights[row] = weights[row] > 1e-300 ? 1 / weights[row] : 0;
        }

        unit = 1e-300;
        for (var lane = 0; lane < factors.Length; lane++)
        {
            var squares = 0.0;
            for (var start = 0; start < residuals[lane].Length; start += Rows)
            {
                squares += VectorKernels.Best.Moments(residuals[lane].AsSpan(start, Rows), inverseWeights).Squares;
            }

            unit = Math.Max(unit, factors[lane] * Math.Sqrt(squares));
        }

        var table = Table;
        table.Clear();
        for (var lane = 0; lane < factors.Length; lane++)
        {
            var (residual, factor) = (residuals[lane], factors[lane] / unit);
            for (var k = 0; k < residual.Length; k++)
            {
                table[(k * VectorKernels.Lanes) + lane] = (float)(residual[k] * factor);
            }
        }
    }
}
