using System.Runtime.CompilerServices;
using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Scans;

/// <summary>One thread's share of one scan: the partial dual norms, the sphere tests and the best prospects of the groups that it covers.</summary>
internal sealed class ScanPass
{
    private const int ColumnsPerRead = 64;

    /// <summary>A group expected below this share of the next level is not worth holding.</summary>
    private const double LeastPromise = 0.5;

    /// <summary>Ranks the groups that break a certificate now above those that are only expected to enter.</summary>
    private const double Urgency = 1e6;

    private readonly BlockLayout layout;
    private readonly GroupTable table;
    private readonly ScanMemory memory;
    private readonly VectorBatch residuals;
    private readonly bool[] held;
    private readonly Sphere[] spheres;
    private readonly double[] inverseLevels;

    /// <summary>Holds every probe's sphere, once each is scaled to level 1.</summary>
    private readonly Sphere envelope = new(1, 0, 0);

    private readonly ProbeResult[] results;
    private readonly Shortlist prospects;
    private readonly List<int> toRead = [];
    private readonly ScaledColumn[] columns;
    private readonly double[] products;
    private readonly double[] correlations;
    private readonly int outputs;

    public ScanPass(BlockLayout layout, ScanMemory memory, VectorBatch residuals, ScanRequest request, bool[] held)
    {
        (this.layout, table, this.memory, this.residuals, this.held) = (layout, layout.Table, memory, residuals, held);
        var count = request.Probes.Length;
        (spheres, results, inverseLevels, outputs) = (new Sphere[count], new ProbeResult[count], new double[count], residuals.Count / count);
        for (var probe = 0; probe < count; probe++)
        {
            var (_, level, radius, ridge) = request.Probes[probe];
            (spheres[probe], results[probe], inverseLevels[probe]) = (new(level, radius, ridge), new(level, 0, 0), level > 0 ? 1 / level : 0);
            envelope = new(1, Math.Max(envelope.Radius, level > 0 ? radius / level : double.PositiveInfinity), Math.Max(envelope.Ridge, ridge));
        }

        prospects = new Shortlist(request.Quota, LeastPromise * request.NextLevel);
        columns = new ScaledColumn[ColumnsPerRead + table.LargestGroup];
        products = new double[columns.Length * residuals.Count];
        correlations = new double[table.LargestGroup];
    }

    public ScanReply Reply() => new(results, prospects.Best());

    [MethodImpl(VectorKernels.Hot)]
    public void Cover(int firstGroup, int endGroup)
    {
        var gathered = 0;
        for (var group = firstGroup; group < endGroup; group++)
        {
            if (held[group])
            {
                continue;
            }

            if (IsDiscardedUnread(group))
            {
                Rate(group, 0);
                continue;
            }

            toRead.Add(group);
            for (int feature = table.Start(group), end = table.End(group); feature < end; feature++)
            {
                columns[gathered++] = layout.Feature(feature);
            }

            if (gathered >= ColumnsPerRead)
            {
                Read(gathered);
                gathered = 0;
            }
        }

        Read(gathered);
    }

    // A group that the spheres discard, widened by what the anchors leave unknown, cannot beat any level either.
    private bool IsDiscardedUnread(int group)
    {
        if (memory.BlendsOf(group) is not { } blends)
        {
            return false;
        }

        var (start, size) = (table.Start(group), table.Size(group));
        var penalty = table.Penalty(group);
        var norms = table.Norms(group);
        for (var probe = spheres.Length - 1; probe >= 0; probe--)
        {
            for (var j = 0; j < size; j++)
            {
                correlations[j] = memory.Estimate(start + j, blends[probe]) + (blends[probe].Remainder * norms[j]);
            }

            if (spheres[probe].Survivors(penalty, correlations, norms) > 0)
            {
                return false;
            }
        }

        return true;
    }

    [MethodImpl(VectorKernels.Hot)]
    private void Read(int gathered)
    {
        residuals.Correlate(columns.AsSpan(0, gathered), products);
        var (lanes, offset) = (residuals.Count, 0);
        foreach (var group in toRead)
        {
            var (start, size) = (table.Start(group), table.Size(group));
            var own = products.AsSpan(offset, size * lanes);
            offset += own.Length;
            for (var j = 0; j < size; j++)
            {
                var feature = own.Slice(j * lanes, lanes);
                memory.Keep(group, start + j, feature);
                var largest = 0.0;
                for (var probe = 0; probe < inverseLevels.Length; probe++)
                {
                    // From here on, a probe's first output holds the norm over its outputs.
                    var norm = feature[probe * outputs] = outputs == 1 ? Math.Abs(feature[probe]) : GroupPenalty.Norm(feature.Slice(probe * outputs, outputs));
                    largest = double.MaxNative(largest, norm * inverseLevels[probe]);
                }

                correlations[j] = largest;
            }

            Rate(group, envelope.Survivors(table.Penalty(group), correlations, table.Norms(group)) > 0 ? TestEachProbe(group, own) : 0);
        }

        toRead.Clear();
    }

    /// <summary>Returns the group's largest dual norm among those that beat their level, or 0.</summary>
    private double TestEachProbe(int group, ReadOnlySpan<double> own)
    {
        var penalty = table.Penalty(group);
        var violation = 0.0;
        for (var probe = 0; probe < spheres.Length; probe++)
        {
            for (var j = 0; j < penalty.Size; j++)
            {
                correlations[j] = own[(j * residuals.Count) + (probe * outputs)];
            }

            var survivors = spheres[probe].Survivors(penalty, correlations, table.Norms(group));
            if (survivors > 0)
            {
                var (dualNorm, sum) = (penalty.DualNorm(correlations, spheres[probe].Level), results[probe]);
                results[probe] = new(Math.Max(sum.DualNorm, dualNorm), sum.ActiveFeatures + survivors, sum.ActiveGroups + 1);
                violation = dualNorm > spheres[probe].Level ? Math.Max(violation, dualNorm) : violation;
            }
        }

        return violation;
    }

    private void Rate(int group, double violation)
    {
        var score = Urgency * violation;
        if (violation == 0)
        {
            var (start, size) = (table.Start(group), table.Size(group));
            ref var expected = ref memory.BlendsOf(group)![^1];
            for (var j = 0; j < size; j++)
            {
                correlations[j] = memory.Estimate(start + j, expected);
            }

            score = table.Penalty(group).DualNorm(correlations, prospects.Floor);
        }

        if (score > prospects.Floor)
        {
            prospects.Add(new(layout.Key(group), score));
        }
    }
}
