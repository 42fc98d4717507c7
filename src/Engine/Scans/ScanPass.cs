using System.Runtime.CompilerServices;
using GapSafe.Kernels;
using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Scans;

/// <summary>
/// One thread's share of one scan. The Gap Safe spheres are tested three times, on ever tighter bounds: on what earlier scans proved,
/// which reads nothing; on the sketch, which discards nearly all the rest; and in full precision, where a group might raise a dual norm.
/// </summary>
internal sealed class ScanPass
{
    private const int Lanes = VectorKernels.Lanes;

    /// <summary>A group expected below this share of the next level is not worth holding.</summary>
    private const double LeastPromise = 0.4;

    /// <summary>One expected below this share is not worth reading, if it is known to be slack now.</summary>
    private const double WorthReading = 0.7;

    /// <summary>Ranks the groups that may break a certificate now above those that are only expected to enter.</summary>
    private const double Urgency = 1e6;

    private readonly PartLayout layout;
    private readonly GroupTable table;
    private readonly Sketch sketch;
    private readonly ScanMemory memory;
    private readonly Probe[] probes;
    private readonly bool looksAhead;
    private readonly bool[] held;
    private readonly ProbeResult[] results;
    private readonly Shortlist prospects;
    private readonly double[] correlations;
    private readonly LaneValues probeLanes;
    private readonly SpanList<double> products = new();

    /// <summary>The groups of the present task that must be read, and their features.</summary>
    private readonly SpanList<int> groups = new();
    private readonly SpanList<int> features = new();
    private float[] estimates = [];
    private double[] units = [];
    private double[] errors = [];
    private long valuesRead;

    /// <summary>Holds every probe's sphere, in the sketch's units.</summary>
    private Sphere envelope;

    public ScanPass(PartLayout layout, Sketch sketch, ScanMemory memory, ScanRequest request, bool[] held)
    {
        this.layout = layout;
        this.sketch = sketch;
        this.memory = memory;
        this.held = held;
        table = layout.Table;
        probes = request.Probes;
        looksAhead = request.Purpose == ScanPurpose.Advance;
        probeLanes = LaneValues.Ones(probes.Length);
        results = new ProbeResult[probes.Length];
        for (var probe = 0; probe < probes.Length; probe++)
        {
            var (_, level, radius, ridge) = probes[probe];
            results[probe] = new(level, 0, 0);
            envelope = new(Math.Sign(level), Math.Max(envelope.Radius, radius / Sketch.Divisor(level)), Math.Max(envelope.Ridge, ridge));
        }

        // With room for every group, holding them all saves the later scans.
        var isChoosy = request.NextLevel > 0 && request.Quota < table.Count;
        prospects = new Shortlist(request.Quota, isChoosy ? LeastPromise : 0);
        correlations = new double[table.LargestGroup];
    }

    public ScanReply Reply() => new(results, prospects.Best(), valuesRead);

    public void Cover(int firstGroup, int endGroup)
    {
        ChooseGroups(firstGroup, endGroup);
        var count = features.Count;
        if (units.Length < count)
        {
            var room = table.End(endGroup - 1) - table.Start(firstGroup);
            (estimates, units, errors) = (new float[(room + 8) * Lanes], new double[room], new double[room]);
        }

        sketch.Estimate(features.Span, estimates, units.AsSpan(0, count), errors);
        var offset = 0;
        foreach (var group in groups)
        {
            Test(group, offset);
            offset += table.Size(group);
        }
    }

    private void ChooseGroups(int firstGroup, int endGroup)
    {
        groups.Clear();
        features.Clear();
        for (var group = firstGroup; group < endGroup; group++)
        {
            var (first, end) = (table.Start(group), table.End(group));
            if (held[group])
            {
                memory.PassOver(first, end);
            }
            else if (!memory.MayDiscard || !IsDiscardedUnread(group))
            {
                groups.Add(group);
                for (var feature = first; feature < end; feature++)
                {
                    features.Add(feature);
                    valuesRead += layout.StoredValuesOf(feature);
                }
            }
        }
    }

    private bool IsDiscardedUnread(int group)
    {
        var penalty = table.Penalty(group);
        var first = table.Start(group);
        for (var j = 0; j < penalty.Size; j++)
        {
            correlations[j] = memory.Recall(first + j);
        }

        if (envelope.Survivors(penalty, correlations, table.Norms(group)) > 0)
        {
            return false;
        }

        for (var j = 0; looksAhead && j < penalty.Size; j++)
        {
            correlations[j] = memory.Forecast(first + j);
        }

        return !looksAhead || penalty.DualNorm(correlations, WorthReading) <= WorthReading;
    }

    // The largest bound over the lanes settles most groups at once: neither in any sphere, nor a prospect.
    private void Test(int group, int offset)
    {
        var penalty = table.Penalty(group);
        for (int j = 0, place = offset; j < penalty.Size; j++, place++)
        {
            var lanes = estimates.AsSpan(place * Lanes, Lanes);
            var values = LaneValues.Of(lanes) * probeLanes;
            correlations[j] = Bound(place, values.LargestMagnitude());
            memory.Note(features[place], correlations[j], lanes, units[place], errors[place]);
            if (!penalty.IsRound && SignOf(place) is not 0 and var sign)
            {
                correlations[j] = Bound(place, ((values * sign) + values.Magnitudes()).LargestMagnitude() / 2);
            }
        }

        if (envelope.Survivors(penalty, correlations, table.Norms(group)) > 0)
        {
            Rate(group, offset, TestEachProbe(group, offset));
            return;
        }

        for (int j = 0, place = offset; j < penalty.Size; j++, place++)
        {
            correlations[j] = double.MaxNative(correlations[j], BoundAt(place, probes.Length));
        }

        if (penalty.DualNorm(correlations, prospects.Floor) > prospects.Floor)
        {
            Rate(group, offset, 0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double Bound(int place, float estimate) => ScanMemory.OrUnknown((MathF.Abs(estimate) + errors[place]) * units[place]);

    /// <summary>The one sign that a feature's coefficient may have, or 0. With several outputs the sketch has no signs to hold against it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SignOf(int place) => layout.Outputs == 1 ? table.Bounds(features[place]).Sign : 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double BoundAt(int place, int lane)
    {
        var estimate = estimates[(place * Lanes) + lane];
        return Bound(place, SignOf(place) * estimate < 0 ? 0 : estimate);
    }

    private void BoundLane(int offset, int size, int lane, double scale)
    {
        for (var j = 0; j < size; j++)
        {
            correlations[j] = scale * BoundAt(offset + j, lane);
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
            if (!penalty.IsRound && layout.Outputs > 1 && penalty.DualNorm(correlations, results[probe].DualNorm) > results[probe].DualNorm)
            {
                // The sketch's Euclidean norms are too loose for such a penalty: they would name threats that are none.
                ExactDualNorm(group, sketch.Weighted(probe), 0);
            }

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

    /// <summary>Also leaves the exact norms in place of their bounds.</summary>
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
