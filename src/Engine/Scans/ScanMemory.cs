using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Scans;

/// <summary>
/// What a path's scans of one part have proved, from which a later scan bounds correlations without reading. Groups that the spheres
/// discard on these bounds are outside the path's safe active set. It is a cache: without it, a scan reads every group.
/// </summary>
/// <remarks>All is in the sketch's units, where each residual is divided by its level. Threads may work on different features at once.</remarks>
internal sealed class ScanMemory(PartLayout layout, ScanSetting setting, Sketch sketch)
{
    /// <summary>Stands in for a bound that is missing, or that overflowed.</summary>
    private const double Unknown = 1e100;

    /// <summary>As a share of a residual's norm, this covers the rounding of its remainder.</summary>
    private const double Roundoff = 1e-12;

    /// <summary>Following a plane costs about a tenth of reading this many full columns.</summary>
    private const int ColumnsPerPlane = 200;
    private const int MostPlanes = 8;

    private const int SampledGroups = 256;

    private readonly Reading[] readings = new Reading[layout.Table.Features];
    private readonly double[] remainder = new double[setting.RowWeights.Length * setting.Outputs];
    private readonly double[] inverseWeights = setting.InverseWeights();

    /// <summary>For each scan so far, its plane while that is of use.</summary>
    private readonly SpanList<ResidualPlane?> planes = new();

    /// <summary>With several outputs the sketch gives only norms, and a plane needs signs.</summary>
    private readonly long planeLimit = setting.Outputs > 1 ? 0
        : Math.Min(layout.Matrix.StoredValues / layout.Matrix.Rows / ColumnsPerPlane, MostPlanes);

    private ResidualPlane? present;
    private double[] lastLevels = [];

    /// <summary>Each probe is a multiple of one of the last scan's, plus a remainder. These are the largest multiple and remainder.</summary>
    private (double Multiple, double Remainder) drift;

    /// <summary>Whether anything that it knows may bound a correlation of the present scan.</summary>
    public bool MayDiscard { get; private set; }

    /// <summary>With a longer remainder than this, three quarters of a sample of the groups could not be discarded whatever else is known.</summary>
    private double UsefulRemainder => field > 0 ? field : field = SampleUsefulRemainder();

    /// <summary>A bound that a NaN cannot slip through.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double OrUnknown(double bound) => bound < Unknown ? bound : Unknown;

    /// <summary>Loads the sketch with a scan's probes, and relates them to those before.</summary>
    public void MoveTo(ScanRequest request)
    {
        var probes = request.Probes;
        var hasLevel = probes[0].Level > 0;
        drift = hasLevel && lastLevels.Length > 0 ? Drift(probes) : (0, double.PositiveInfinity);
        sketch.Load(request);
        lastLevels = new double[probes.Length];
        for (var probe = 0; probe < probes.Length; probe++)
        {
            lastLevels[probe] = probes[probe].Level;
        }

        MayDiscard = FollowPlanes(probes, hasLevel ? planeLimit : 0) > 0 || double.IsFinite(drift.Remainder);

        // A repeat lies behind the steps to come, so its readings would foretell less than those they replaced.
        present = planeLimit > 0 && request.Purpose == ScanPurpose.Advance ? new(probes, sketch, setting.RowWeights) : null;
        planes.Add(present);
    }

    /// <summary>A rigorous bound on a feature's correlation with every probe. Ask at most once a scan: it is what the next one builds on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Recall(int feature)
    {
        ref var reading = ref readings[feature];
        var size = layout.SizeOf(feature);
        var dynamic = reading.Ceiling < Unknown ? OrUnknown((drift.Multiple * reading.Ceiling) + (drift.Remainder * size)) : Unknown;
        var sequential = PlaneOf(reading) is { } plane ? OrUnknown(plane.Bound(reading.Cosines) * size) : Unknown;
        return reading.Ceiling = double.MinNative(dynamic, sequential);
    }

    /// <summary>A guess at a recalled feature's correlation at the next level.</summary>
    public double Forecast(int feature)
    {
        ref var reading = ref readings[feature];
        return PlaneOf(reading) is { } plane ? plane.Forecast(reading.Cosines) * layout.SizeOf(feature) : reading.Ceiling;
    }

    /// <summary>Keeps what the sketch found for a feature, whose correlation with every probe is at most the ceiling.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Note(int feature, double ceiling, ReadOnlySpan<float> estimates, double unit, double error)
    {
        ref var reading = ref readings[feature];
        reading.Ceiling = ceiling;
        if (present is not null)
        {
            (reading.Scan, reading.Cosines) = (planes.Count, present.Measure(estimates, unit / layout.SizeOf(feature), error));
        }
    }

    /// <summary>Notes that this scan learns nothing of some features.</summary>
    public void PassOver(int firstFeature, int endFeature)
    {
        for (var feature = firstFeature; feature < endFeature; feature++)
        {
            readings[feature].Ceiling = Unknown;
        }
    }

    private static double Norm(double[] vectors, double[] weights) => Math.Sqrt(VectorKernels.Best.SquaresOfEach(vectors, weights));

    /// <summary>Keeps the latest planes that are of use for the probes, and returns their number.</summary>
    private int FollowPlanes(Probe[] probes, long most)
    {
        var kept = 0;
        for (var scan = planes.Count - 1; scan >= 0; scan--)
        {
            var isOfUse = kept < most && planes[scan] is { } plane && plane.TryFollow(probes, sketch, UsefulRemainder, remainder);
            planes[scan] = isOfUse ? planes[scan] : null;
            kept += isOfUse ? 1 : 0;
        }

        return kept;
    }

    // The sketch still holds the last scan. A repeated step is compared with its own earlier solution.
    private (double Multiple, double Remainder) Drift(Probe[] probes)
    {
        var (kernels, rows) = (VectorKernels.Best, setting.RowWeights.Length);
        double multiple = 0, longest = 0;
        for (var probe = probes.Length - 1; probe >= 0; probe--)
        {
            var (residual, level, _, _) = probes[probe];
            var lane = NearestLane(level);
            var earlier = sketch.Weighted(lane);
            var earlierNorm = Norm(earlier, inverseWeights);
            var share = kernels.Dot(residual, earlier) / earlierNorm / earlierNorm;
            residual.CopyTo(remainder, 0);
            for (var start = 0; start < remainder.Length; start += rows)
            {
                kernels.AddWeighted(remainder.AsSpan(start, rows), -share, inverseWeights, earlier.AsSpan(start, rows));
            }

            var rest = (Norm(remainder, setting.RowWeights) + (Roundoff * Math.Abs(share) * earlierNorm)) / level;
            if (!(rest < UsefulRemainder))
            {
                return (0, double.PositiveInfinity);
            }

            multiple = Math.Max(multiple, Math.Abs(share) / sketch.Factor(lane) / level);
            longest = Math.Max(longest, rest);
        }

        return (multiple, longest);
    }

    private ResidualPlane? PlaneOf(in Reading reading) => reading.Scan > 0 ? planes[reading.Scan - 1] : null;

    private int NearestLane(double level)
    {
        var nearest = 0;
        for (var lane = 1; lane < lastLevels.Length; lane++)
        {
            nearest = Math.Abs(lastLevels[lane] - level) < Math.Abs(lastLevels[nearest] - level) ? lane : nearest;
        }

        return nearest;
    }

    private double SampleUsefulRemainder()
    {
        var table = layout.Table;
        var limits = new double[Math.Min(table.Count, SampledGroups)];
        for (var k = 0; k < limits.Length; k++)
        {
            var group = (int)((long)k * table.Count / limits.Length);
            limits[k] = 1 / table.Penalty(group).DualNorm(table.Norms(group), 0);
        }

        return limits.Length == 0 ? 0 : Shortlist.Largest(limits, 1 + (limits.Length / 4));
    }

    /// <summary>A bound on a feature's correlations with the last scan's probes, and its cosines with the plane of the scan that last read it.</summary>
    /// <remarks>Scans count from 1.</remarks>
    private record struct Reading(double Ceiling, Cosines Cosines, int Scan);
}
