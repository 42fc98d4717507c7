using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Scans;

/// <summary>Multiplies the 16-bit copy of a dense matrix by residuals rounded to 16 bits. The integer products are exact.</summary>
internal sealed class DenseSketch(PartLayout layout, CoarseCopy copy, ScanSetting setting) : Sketch(setting)
{
    private readonly CoarseProducts products = new(copy, setting.Outputs);
    private double unit;
    private double error;

    public override void Estimate(int firstFeature, Span<float> squares, Span<double> units, Span<double> errors)
    {
        var columns = layout.Columns.Slice(firstFeature, units.Length);
        var scalings = layout.Scalings;
        products.Squares(columns, LanesInUse, squares);
        for (var j = 0; j < columns.Length; j++)
        {
            (units[j], errors[j]) = (unit * copy.Unit(columns[j]) * scalings[columns[j]].Scale, error);
        }
    }

    protected override void Pack(List<double[]> residuals, double[] factors)
    {
        var (largest, outputs) = (1e-300, Setting.Outputs);
        for (var k = 0; k < factors.Length * outputs; k++)
        {
            var residual = residuals[k / outputs].AsSpan(k % outputs * Rows, Rows);
            largest = Math.Max(largest, factors[k / outputs] * Math.Sqrt(VectorKernels.Best.Dot(residual, residual)));
        }

        unit = largest / CoarseCopy.Norm;
        products.Clear();
        for (var k = 0; k < factors.Length * outputs; k++)
        {
            var (lane, output) = Math.DivRem(k, outputs);
            products.Set(output, lane, residuals[lane].AsSpan(output * Rows, Rows), factors[lane] / unit);
        }

        // Rounding moves either vector by at most half a unit a row. The last factor covers the squares' single precision.
        var moved = 0.5 * Math.Sqrt(Rows);
        error = Math.Sqrt(outputs) * moved * ((2 * CoarseCopy.Norm) + moved) * (1.01 + (0.002 * outputs / moved));
    }
}
