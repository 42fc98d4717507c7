namespace GapSafe.Solvers;

/// <summary>The groups with a zero feature that should not be zero, worst first.</summary>
internal sealed class Violators(Iterate iterate)
{
    /// <summary>Only the worst few need to come first: they take up what the others would have explained.</summary>
    private const int Ranked = 64;

    private readonly SpanList<int> groups = new();
    private readonly SpanList<double> dualNorms = new();

    /// <summary>For each group, a hash of its weights and of its products with an arbitrary vector; 0 until it is needed.</summary>
    private readonly SpanList<ulong> signatures = new();

    /// <summary>A hash table of signatures, with 0 in its free places. A HashSet would first have to be compiled.</summary>
    private readonly SpanList<ulong> seen = new();
    private double[]? probe;

    public ReadOnlySpan<int> Groups => groups.Span;

    public void Clear()
    {
        groups.Clear();
        dualNorms.Clear();
    }

    public void Add(int group, double dualNorm)
    {
        groups.Add(group);
        dualNorms.Add(dualNorm);
        for (var place = groups.Count - 1; place > 0;)
        {
            var earlier = Math.Min(place - 1, Ranked);
            if (dualNorms[earlier] >= dualNorm)
            {
                break;
            }

            (groups[place], groups[earlier]) = (groups[earlier], group);
            (dualNorms[place], dualNorms[earlier]) = (dualNorms[earlier], dualNorm);
            place = earlier;
        }
    }

    /// <summary>Copies of a group have its signature. One of them can do the work of all, and many make the Newton system singular.</summary>
    public void DropCopies()
    {
        if (groups.Count == 0)
        {
            return;
        }

        signatures.Extend(iterate.Set.Table.Count);
        seen.Clear();
        seen.Extend(2 * (iterate.SupportGroups.Length + groups.Count));
        seen.Span.Clear();
        foreach (var group in iterate.SupportGroups)
        {
            IsFirst(SignatureOf(group));
        }

        var kept = 0;
        foreach (var group in groups)
        {
            if (IsFirst(SignatureOf(group)) || iterate.OfGroup(group).IndexOfNonZero() >= 0)
            {
                groups[kept++] = group;
            }
        }

        groups.Truncate(kept);
    }

    private static ulong Scrambled(ulong bits) => (bits ^ (bits >> 31)) * 0x9E3779B97F4A7C15;

    private static ulong Mixed(ulong hash, double value) => Scrambled(Scrambled(hash) ^ BitConverter.DoubleToUInt64Bits(value));

    // Every column counts: groups that only share some are no copies, and one that was dropped for that would never enter.
    private ulong SignatureOf(int group)
    {
        if (signatures[group] == 0)
        {
            var table = iterate.Set.Table;
            var hash = Mixed(0, table.Penalty(group).GroupWeight);
            for (var feature = table.Start(group); feature < table.End(group); feature++)
            {
                var product = iterate.Set.Columns[feature].Dot(probe ??= Probe());
                hash = Mixed(Mixed(hash, Math.Abs(product)), table.Factor(feature));

                // A copy cannot do the work of one that may go further, nor of its mirror image if signs are fixed.
                var bounds = table.Bounds(feature);
                hash = bounds.IsWhole ? hash : Mixed(hash, bounds.IsCone ? bounds.Sign * product : feature);
            }

            signatures[group] = hash | 1;
        }

        return signatures[group];
    }

    // Rows that do not count must not tell copies apart.
    private double[] Probe()
    {
        double[] vector = [.. iterate.Problem.Setting.RowWeights];
        for (var row = 0; row < vector.Length; row++)
        {
            vector[row] *= (long)Scrambled(Scrambled((ulong)row + 1)) / (double)long.MaxValue;
        }

        return vector;
    }

    private bool IsFirst(ulong signature)
    {
        var place = (int)(((signature >> 32) * (ulong)seen.Count) >> 32);
        while (seen[place] != 0 && seen[place] != signature)
        {
            place = place + 1 == seen.Count ? 0 : place + 1;
        }

        var isFirst = seen[place] == 0;
        seen[place] = signature;
        return isFirst;
    }
}
