using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Scans;

/// <summary>A column's cosines with the two axes of a plane, in the row weights, and a bound on the error of the first.</summary>
internal readonly record struct Cosines(float First, float Second, float Error);

/// <summary>
/// The plane of two of a scan's residuals, for sequential screening. A later residual is a point of the plane plus a remainder e,
/// so a column's correlation with it follows from its cosines, give or take ‖e‖ ‖x‖.
/// </summary>
internal sealed class ResidualPlane
{
    /// <summary>As a share of the longest probe, this covers the rounding of floats that are at most 1, and of the remainder.</summary>
    private const float Roundoff = 2e-6f;

    /// <summary>Residuals nearer to parallel than this give one axis: their difference would drown in the sketch's error.</summary>
    private const double LeastAngle = 1e-3;

    /// <summary>How many probes before the last the second residual is taken.</summary>
    private const int Spacing = 4;

    private readonly double[] weights;
    private readonly double[] firstAxis;
    private readonly double[] secondAxis;
    private readonly int lastLane;
    private readonly int earlierLane;

    /// <summary>The last lane is firstAxis / perLength, and the earlier one along × firstAxis + secondAxis / perAcross.</summary>
    private readonly double perLength;
    private readonly double along;
    private readonly double perAcross;

    /// <summary>The present scan's probes over the longest of them: their coordinates, remainders, and what a cosine's error counts for.</summary>
    private LaneValues onFirst, onSecond, remainders, errorWeights;
    private double longest;
    private (double First, double Second) expected;

    /// <summary>Takes the plane of the scan that the sketch holds.</summary>
    public ResidualPlane(Probe[] probes, Sketch sketch, double[] weights)
    {
        this.weights = weights;
        lastLane = probes.Length - 1;
        earlierLane = Math.Max(lastLane - Spacing, 0);
        firstAxis = Scaled(probes[lastLane].Residual, sketch.Factor(lastLane));
        perLength = 1 / Norm(firstAxis);
        firstAxis = Scaled(firstAxis, perLength);

        var across = Scaled(probes[earlierLane].Residual, sketch.Factor(earlierLane));
        along = Coordinate(sketch, earlierLane, firstAxis);
        VectorKernels.Best.AddScaled(across, -along, firstAxis);
        perAcross = Norm(across) > LeastAngle * Math.Abs(along) ? 1 / Norm(across) : 0;
        secondAxis = Scaled(across, perAcross);
    }

    /// <summary>A column's cosines, from the sketch's estimates at that same scan. The unit is over the column's norm.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Cosines Measure(ReadOnlySpan<float> estimates, double unit, double error)
    {
        var first = estimates[lastLane] * unit * perLength;
        var second = ((estimates[earlierLane] * unit) - (along * first)) * perAcross;
        return new((float)first, (float)second, (float)(error * unit * perLength));
    }

    /// <summary>Writes the probes of a later scan in the plane. Returns false, and must not be used, if a remainder is too long to be of use.</summary>
    public bool TryFollow(Probe[] probes, Sketch sketch, double usefulRemainder, double[] remainder)
    {
        var parts = new double[3 * VectorKernels.Lanes];
        longest = 0;
        for (var probe = probes.Length - 1; probe >= 0; probe--)
        {
            var (first, second) = (Coordinate(sketch, probe, firstAxis), Coordinate(sketch, probe, secondAxis));
            Array.Clear(remainder);
            VectorKernels.Best.AddScaled(remainder, sketch.Factor(probe), probes[probe].Residual);
            VectorKernels.Best.AddScaled(remainder, -first, firstAxis);
            VectorKernels.Best.AddScaled(remainder, -second, secondAxis);
            var rest = Norm(remainder);
            if (!(rest < usefulRemainder))
            {
                return false;
            }

            (parts[probe], parts[VectorKernels.Lanes + probe], parts[(2 * VectorKernels.Lanes) + probe]) = (first, second, rest);
            longest = Math.Max(longest, Math.Abs(first) + Math.Abs(second) + rest);
        }

        (onFirst, onSecond, remainders) = (Shares(parts, 0), Shares(parts, 1), Shares(parts, 2));

        // The second cosine carries the errors of both estimates.
        var gain = ((1 / perLength) + Math.Abs(along)) * perAcross;
        errorWeights = (onFirst.Magnitudes() + (onSecond.Magnitudes() * (float)gain)) * 1.001f;
        expected = (Coordinate(sketch, probes.Length, firstAxis), Coordinate(sketch, probes.Length, secondAxis));
        return true;
    }

    /// <summary>A rigorous bound on a column's correlation with every probe, over the column's norm.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Bound(Cosines column)
    {
        var inPlane = ((onFirst * column.First) + (onSecond * column.Second)).Magnitudes();
        return longest * ((inPlane + remainders + (errorWeights * column.Error)).LargestMagnitude() + Roundoff);
    }

    /// <summary>A guess at its correlation with the residual expected at the next level, likewise.</summary>
    public double Forecast(Cosines column) => Math.Abs((expected.First * column.First) + (expected.Second * column.Second));

    private static double Coordinate(Sketch sketch, int lane, double[] axis) => sketch.Factor(lane) * VectorKernels.Best.Dot(sketch.Weighted(lane), axis);

    private static double[] Scaled(double[] vector, double factor)
    {
        var scaled = new double[vector.Length];
        VectorKernels.Best.AddScaled(scaled, factor, vector);
        return scaled;
    }

    private LaneValues Shares(double[] parts, int row)
    {
        var shares = new float[VectorKernels.Lanes];
        for (var lane = 0; lane < shares.Length; lane++)
        {
            shares[lane] = (float)(parts[(row * VectorKernels.Lanes) + lane] / longest);
        }

        return LaneValues.Of(shares);
    }

    private double Norm(double[] vector) => Math.Sqrt(VectorKernels.Best.Moments(vector, weights).Squares);
}
