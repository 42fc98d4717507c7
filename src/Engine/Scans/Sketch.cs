using GapSafe.Kernels;

namespace GapSafe.Scans;

/// <summary>
/// Correlations with all of a scan's residuals at once, in low precision and with a rigorous bound on the error. Each residual is divided
/// by its level. The lane after the probes' holds the residual expected at the next level. Once loaded, threads may share a sketch.
/// </summary>
internal abstract class Sketch(ScanSetting setting)
{
    private readonly List<double[]> weighted = [];

    protected ScanSetting Setting => setting;

    protected int Rows => setting.RowWeights.Length;

    protected int LanesInUse { get; private set; }

    /// <summary>What a probe's residual is divided by.</summary>
    public static double Divisor(double level) => level > 0 ? level : 1;

    /// <summary>A probe's residual times the row weights, in full precision.</summary>
    public double[] Weighted(int probe) => weighted[probe];

    public void Load(ScanRequest request)
    {
        var probes = request.Probes;
        ArgumentOutOfRangeException.ThrowIfGreaterThan(probes.Length, ScanRequest.MostProbes);
        LanesInUse = probes.Length + 1;
        while (weighted.Count < LanesInUse)
        {
            weighted.Add(new double[Rows * setting.Outputs]);
        }

        var factors = new double[LanesInUse];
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
        Pack(weighted, factors);
    }

    /// <summary>
    /// For some consecutive features, <see cref="VectorKernels.Lanes"/> squares each. A feature's correlation with a lane,
    /// as a norm over the outputs, is unit × (√square ± error). The squares need room for seven features more.
    /// </summary>
    public abstract void Estimate(int firstFeature, Span<float> squares, Span<double> units, Span<double> errors);

    /// <summary>Stores each weighted residual times its factor in a lane.</summary>
    protected abstract void Pack(List<double[]> residuals, double[] factors);
}
