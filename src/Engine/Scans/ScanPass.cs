using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GapSafe.Kernels;
using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Scans;

/// <summary>
/// One thread's share of one scan. The Gap Safe spheres, tested on the sketch's upper bounds, discard nearly every group;
/// of the rest, only those that might raise a dual norm are read in full precision.
/// </summary>
internal sealed class ScanPass
{
    private const int Lanes = VectorKernels.Lanes;

    /// <summary>A group expected below this share of the next level is not worth holding.</summary>
    private const double LeastPromise = 0.4;

    /// <summary>Ranks the groups that may break a certificate now above those that are only expected to enter.</summary>
    private const double Urgency = 1e6;

    /// <summary>Stands in for an estimate that overflowed.</summary>
    private const double Unknown = 1e100;

    private readonly PartLayout layout;
    private readonly GroupTable table;
    private readonly Sketch sketch;
    private readonly Probe[] probes;
    private readonly bool[] held;
    private readonly ProbeResult[] results;
    private readonly Shortlist prospects;
    private readonly double[] correlations;
    private readonly SpanList<double> products = new();
    private float[] squares = [];
    private double[] units = [];
    private double[] errors = [];

    /// <summary>Holds every probe's sphere, in the sketch's units.</summary>
    private Sphere envelope;

    public ScanPass(PartLayout layout, Sketch sketch, ScanRequest request, bool[] held)
    {
        (this.layout, table, this.sketch, probes, this.held) = (layout, layout.Table, sketch, request.Probes, held);
        results = new ProbeResult[probes.Length];
        for (var probe = 0; probe < probes.Length; probe++)
        {
            var (_, level, radius, ridge) = probes[probe];
            results[probe] = new(level, 0, 0);
            envelope = new(Math.Sign(level), Math.Max(envelope.Radius, radius / Sketch.Divisor(level)), Math.Max(envelope.Ridge, ridge));
        }

        // With room to spare for every group, holding them all saves the later scans.
        var isChoosy = request.NextLevel > 0 && request.Quota < 2L * table.Count;
        prospects = new Shortlist(request.Quota, isChoosy ? LeastPromise : 0);
        correlations = new double[table.LargestGroup];
    }

    public ScanReply Reply() => new(results, prospects.Best());

    public void Cover(int firstGroup, int endGroup)
    {
        var first = table.Start(firstGroup);
        var count = table.End(endGroup - 1) - first;
        if (units.Length < count)
        {
            (squares, units, errors) = (new float[(count + 8) * Lanes], new double[count], new double[count]);
        }

        sketch.Estimate(first, squares, units.AsSpan(0, count), errors);
        for (int group = firstGroup, offset = 0; group < endGroup; group++)
        {
            var penalty = table.Penalty(group);
            if (!held[group])
            {
                // The largest bound over all lanes settles most groups at once: neither in any sphere, nor a prospect.
                for (var j = 0; j < penalty.Size; j++)
                {
                    correlations[j] = Bound(offset + j, LargestLane(squares.AsSpan((offset + j) * Lanes, Lanes)));
                }

                var mayBeActive = envelope.Survivors(penalty, correlations, table.Norms(group)) > 0;
                if (mayBeActive || penalty.DualNorm(correlations, prospects.Floor) > prospects.Floor)
                {
                    Rate(group, offset, mayBeActive ? TestEachProbe(group, offset) : 0);
                }
            }

            offset += penalty.Size;
        }
    }

    // Squares are ordered as their bits are, and a NaN of either sign comes out on top.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float LargestLane(ReadOnlySpan<float> lanes)
    {
        var largest = Vector128.Max(
            Vector128.Max(Vector128.Create(lanes).AsUInt32(), Vector128.Create(lanes[4..]).AsUInt32()),
            Vector128.Max(Vector128.Create(lanes[8..]).AsUInt32(), Vector128.Create(lanes[12..]).AsUInt32()));
        largest = Vector128.Max(largest, Vector128.Shuffle(largest, Vector128.Create(2u, 3, 0, 1)));
        return Vector128.Max(largest, Vector128.Shuffle(largest, Vector128.Create(1u, 0, 3, 2))).AsSingle().ToScalar();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Bound(int feature, float square) => (MathF.Sqrt(square) + errors[feature]) * units[feature] is < Unknown and var bound ? bound : Unknown;

    private void BoundLane(int offset, int size, int lane, double scale)
    {
        for (var j = 0; j < size; j++)
        {
            correlations[j] = scale * Bound(offset + j, squares[((offset + j) * Lanes) + lane]);
        }
    }

    /// <summary>Returns the most by which the group may pass a probe's level, as a ratio; 0 if it passes none.</summary>
    private double TestEachProbe(int group, int offset)
    {
        var penalty = table.Penalty(group);
        var threat = 0.0;
        for (var probe = 0; probe < probes.Length; probe++)
        {
            var (_, level, radius, ridge) = probes[probe];
            BoundLane(offset, penalty.Size, probe, Sketch.Divisor(level));
            var survivors = new Sphere(level, radius, ridge).Survivors(penalty, correlations, table.Norms(group));
            if (survivors == 0)
            {
                continue;
            }

            var (bound, sum) = (penalty.DualNorm(correlations, level), results[probe]);
            var dualNorm = bound > sum.DualNorm ? ExactDualNorm(group, sketch.Weighted(probe), sum.DualNorm) : sum.DualNorm;
            if (level > 0)
            {
                results[probe] = new(dualNorm, sum.ActiveFeatures + survivors, sum.ActiveGroups + 1);
                threat = bound > level ? Math.Max(threat, bound / level) : threat;
            }
            else
            {
                (results[probe], envelope) = (new(dualNorm, 0, 0), new(dualNorm, 0, 0));
            }
        }

        return threat;
    }

    private double ExactDualNorm(int group, double[] weighted, double floor)
    {
        var rows = layout.Matrix.Rows;
        var outputs = weighted.Length / rows;
        var penalty = table.Penalty(group);
        products.Extend(penalty.Size * outputs);
        for (var j = 0; j < penalty.Size; j++)
        {
            var column = layout.Feature(table.Start(group) + j);
            for (var output = 0; output < outputs; output++)
            {
                products[(j * outputs) + output] = column.Dot(weighted.AsSpan(output * rows));
            }
        }

        return new GroupCorrelations(products.Span, outputs, outputs).DualNorm(penalty, correlations, floor);
    }

    private void Rate(int group, int offset, double threat)
    {
        var score = Math.Max(Urgency * threat, prospects.Floor);
        for (var lane = probes.Length - 1; lane <= probes.Length; lane++)
        {
            BoundLane(offset, table.Size(group), lane, 1);
            score = table.Penalty(group).DualNorm(correlations, score);
        }

        if (score > prospects.Floor)
        {
            prospects.Add(new(layout.Key(group), score));
        }
    }
}
