using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Scans;

/// <summary>
/// Correlations with all of a scan's residuals at once, in low precision and with a rigorous bound on the error. Each residual is divided
/// by its level. The lane after the probes' holds the residual expected at the next level. Once loaded, threads may share a sketch.
/// </summary>
internal sealed class Sketch(PartLayout layout, ScanSetting setting)
{
    private const int LongestRun = 256;

    private readonly double[][] weighted = new double[VectorKernels.Lanes][];

    /// <summary>One for each block of the matrix.</summary>
    private readonly CoarseProducts[] products = new CoarseProducts[layout.Matrix.Blocks.Length];

    private double[] factors = [];

    /// <summary>What a probe's residual is divided by.</summary>
    public static double Divisor(double level) => level > 0 ? level : 1;

    /// <summary>A lane's residual times the row weights, in full precision.</summary>
    public double[] Weighted(int lane) => weighted[lane];

    /// <summary>What a lane's residual is multiplied by.</summary>
    public double Factor(int lane) => factors[lane];

    public void Load(ScanRequest request)
    {
        var probes = request.Probes;
        ArgumentOutOfRangeException.ThrowIfGreaterThan(probes.Length, ScanRequest.MostProbes);
        factors = new double[probes.Length + 1];
        for (var lane = 0; lane < factors.Length; lane++)
        {
            weighted[lane] ??= new double[setting.RowWeights.Length * setting.Outputs];
        }

        for (var probe = 0; probe < probes.Length; probe++)
        {
            factors[probe] = 1 / Divisor(probes[probe].Level);
            setting.Weigh(probes[probe].Residual, weighted[probe]);
        }

        // Along the line through the last residual and the one two steps before it.
        int last = probes.Length - 1, earlier = Math.Max(last - 2, 0);
        var span = probes[earlier].Level - probes[last].Level;
        var reach = span > 0.01 * probes[last].Level ? Math.Clamp((probes[last].Level - request.NextLevel) / span, 0, 4) : 0;
        var expected = weighted[probes.Length];
        Array.Clear(expected);
        VectorKernels.Best.AddScaled(expected, 1 + reach, weighted[last]);
        VectorKernels.Best.AddScaled(expected, -reach, weighted[earlier]);
        factors[^1] = 1 / Divisor(request.NextLevel);
        for (var block = 0; block < products.Length; block++)
        {
            products[block] ??= layout.Matrix.Blocks[block].CreateCoarseProducts(setting.RowWeights, setting.Outputs);
            products[block].Load(weighted.AsSpan(0, factors.Length), factors);
        }
    }

    /// <summary>For some features, what <see cref="CoarseProducts.Estimate"/> gives.</summary>
    public void Estimate(ReadOnlySpan<int> features, Span<float> estimates, Span<double> units, Span<double> errors)
    {
        var columns = layout.Columns;
        var scalings = layout.Scalings;
        Span<ChosenColumn> run = stackalloc ChosenColumn[LongestRun];
        for (int first = 0, count; first < features.Length; first += count)
        {
            var (block, index) = layout.Matrix.Locate(columns[features[first]]);
            var offset = columns[features[first]] - index;
            var width = layout.Matrix.Blocks[block].Columns;
            for (count = 0; count < LongestRun && first + count < features.Length; count++)
            {
                var column = columns[features[first + count]];
                if ((uint)(column - offset) >= width)
                {
                    break;
                }

                ref readonly var scaling = ref scalings[column];
                run[count] = new(column - offset, scaling.Shift, scaling.Scale, scaling.Size);
            }

            products[block].Estimate(run[..count], estimates[(first * VectorKernels.Lanes)..], units[first..], errors[first..]);
        }
    }
}
