using GapSafe.Kernels;

namespace GapSafe.Scans;

/// <summary>
/// Each group's correlations with two residuals, the anchors, of the scan that last read it. A later residual is a combination
/// of those two plus a remainder e, so its correlation with a column is the same combination, give or take ‖e‖ ‖x‖.
/// </summary>
internal sealed class ScanMemory(ScanSetting setting, int features, int groups)
{
    /// <summary>Groups last read longer ago than this many scans are read again.</summary>
    public const int Depth = 16;

    private readonly (double[] Last, double[] Earlier)[] anchors = new (double[], double[])[Depth];
    private readonly Blend[]?[] blends = new Blend[Depth][];
    private readonly double[] correlations = new double[checked(2 * features * setting.Outputs)];
    private readonly int[] readAt = new int[groups];
    private readonly int outputs = setting.Outputs;
    private int scan;

    /// <summary>Which of the current probes is the earlier anchor. The last probe is the other.</summary>
    public int EarlierProbe { get; private set; }

    /// <summary>Starts a scan. Expresses its probes, and after them the residual expected at the next level, in every remembered pair of anchors.</summary>
    public void Begin(ScanRequest request)
    {
        var probes = request.Probes;
        EarlierProbe = Math.Max(probes.Length - 5, 0);
        Probe last = probes[^1], earlier = probes[EarlierProbe];
        anchors[++scan % Depth] = (last.Residual, earlier.Residual);
        var reach = earlier.Level > last.Level * 1.01 ? Math.Clamp((last.Level - request.NextLevel) / (earlier.Level - last.Level), 0, 4) : 0;
        var residuals = new double[probes.Length + 1][];
        for (var probe = 0; probe < probes.Length; probe++)
        {
            residuals[probe] = probes[probe].Residual;
        }

        residuals[^1] = Combination(1 + reach, last.Residual, -reach, earlier.Residual);
        Span<bool> inUse = stackalloc bool[Depth];
        inUse[scan % Depth] = true;
        foreach (var read in readAt)
        {
            inUse[read % Depth] |= Remembers(read);
        }

        for (var slot = 0; slot < Depth; slot++)
        {
            blends[slot] = inUse[slot] ? Express(residuals, anchors[slot].Last, anchors[slot].Earlier) : null;
        }
    }

    /// <summary>The current residuals in terms of a group's anchors; null if the group has none.</summary>
    public Blend[]? BlendsOf(int group) => Remembers(readAt[group]) ? blends[readAt[group] % Depth] : null;

    /// <summary>The norm of a feature's correlation with a blend of its anchors.</summary>
    public double Estimate(int feature, in Blend blend)
    {
        if (outputs == 1)
        {
            return Math.Abs((blend.Last * correlations[2 * feature]) + (blend.Earlier * correlations[(2 * feature) + 1]));
        }

        var kept = correlations.AsSpan(2 * feature * outputs, 2 * outputs);
        var squares = 0.0;
        for (var k = 0; k + 1 < kept.Length; k += 2)
        {
            var value = (blend.Last * kept[k]) + (blend.Earlier * kept[k + 1]);
            squares += value * value;
        }

        return Math.Sqrt(squares);
    }

    /// <summary>Keeps a feature's anchors, out of its correlations with all the current probes.</summary>
    public void Keep(int group, int feature, ReadOnlySpan<double> products)
    {
        readAt[group] = scan;
        for (int k = 0, at = 2 * feature * outputs; k < outputs; k++, at += 2)
        {
            correlations[at] = products[products.Length - outputs + k];
            correlations[at + 1] = products[(EarlierProbe * outputs) + k];
        }
    }

    private static double[] Combination(double a, double[] x, double b, double[] y)
    {
        var sum = new double[x.Length];
        VectorKernels.Best.AddScaled(sum, a, x);
        VectorKernels.Best.AddScaled(sum, b, y);
        return sum;
    }

    private bool Remembers(int read) => read > 0 && read > scan - Depth;

    // Least squares only makes the bound tight: it holds for any blend, since the remainder is measured.
    private Blend[] Express(double[][] residuals, double[] last, double[] earlier)
    {
        double[] weightedLast = Weighted(last), weightedEarlier = Weighted(earlier), remainder = new double[last.Length];
        var kernels = VectorKernels.Best;
        double ll = kernels.Dot(weightedLast, last), le = kernels.Dot(weightedLast, earlier), ee = kernels.Dot(weightedEarlier, earlier);
        var determinant = (ll * ee) - (le * le);
        var result = new Blend[residuals.Length];
        for (var k = 0; k < result.Length; k++)
        {
            double onLast = kernels.Dot(weightedLast, residuals[k]), onEarlier = kernels.Dot(weightedEarlier, residuals[k]);
            var b = determinant > 1e-10 * ll * ee ? ((ll * onEarlier) - (le * onLast)) / determinant : 0;
            var a = ll > 0 ? (onLast - (b * le)) / ll : 0;
            residuals[k].CopyTo(remainder, 0);
            kernels.AddScaled(remainder, -a, last);
            kernels.AddScaled(remainder, -b, earlier);
            var squares = 0.0;
            for (var start = 0; start < remainder.Length; start += setting.RowWeights.Length)
            {
                squares += kernels.Moments(remainder.AsSpan(start, setting.RowWeights.Length), setting.RowWeights).Squares;
            }

            var rounding = 1e-10 * ((Math.Abs(a) * Math.Sqrt(ll)) + (Math.Abs(b) * Math.Sqrt(ee)));
            result[k] = new(a, b, (Math.Sqrt(squares) * (1 + 1e-10)) + rounding);
        }

        return result;
    }

    private double[] Weighted(double[] residual)
    {
        var weighted = new double[residual.Length];
        for (var start = 0; start < residual.Length; start += setting.RowWeights.Length)
        {
            VectorKernels.Best.Multiply(setting.RowWeights, residual.AsSpan(start), weighted.AsSpan(start));
        }

        return weighted;
    }
}

/// <summary>A residual as Last × one anchor + Earlier × the other, and the norm of what remains.</summary>
internal readonly record struct Blend(double Last, double Earlier, double Remainder);
