namespace GapSafe.Solvers;

/// <summary>The groups with a zero feature that should not be zero, worst first.</summary>
internal sealed class Violators
{
    /// <summary>Only the worst few need to come first: they take up what the others would have explained.</summary>
    private const int Ranked = 64;

    private readonly SpanList<int> groups = new();
    private readonly SpanList<double> dualNorms = new();

    /// <summary>The dual norms above λα of the groups that are non-zero.</summary>
    private readonly SpanList<double> taken = new();

    /// <summary>A hash table of dual norms, with 0 in its free places. A HashSet would first have to be compiled.</summary>
    private readonly SpanList<double> seen = new();

    public ReadOnlySpan<int> Groups => groups.Span;

    public void Clear()
    {
        groups.Clear();
        dualNorms.Clear();
        taken.Clear();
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

    /// <summary>Notes the dual norm of a non-zero group, so that its copies stay out.</summary>
    public void MarkTaken(double dualNorm) => taken.Add(dualNorm);

    /// <summary>
    /// Copies of a group have its dual norm to the last bit. One of them can do the work of all,
    /// and many make the Newton system singular. A group that only happens to tie comes in a round later.
    /// </summary>
    /// <param name="isNonZero">Tells the groups that stay in any case.</param>
    public void DropCopies(Predicate<int> isNonZero)
    {
        if (groups.Count == 0)
        {
            return;
        }

        seen.Clear();
        seen.Extend(2 * (taken.Count + groups.Count));
        seen.Span.Clear();
        foreach (var dualNorm in taken)
        {
            IsFirst(dualNorm);
        }

        var kept = 0;
        for (var k = 0; k < groups.Count; k++)
        {
            if (IsFirst(dualNorms[k]) || isNonZero(groups[k]))
            {
                groups[kept++] = groups[k];
            }
        }

        groups.Truncate(kept);
    }

    // Fibonacci hashing, since the dual norms of a support differ only in their last bits.
    private bool IsFirst(double dualNorm)
    {
        var hash = (BitConverter.DoubleToUInt64Bits(dualNorm) * 0x9E3779B97F4A7C15) >> 32;
        var place = (int)((hash * (ulong)seen.Count) >> 32);
        while (seen[place] != 0 && seen[place] != dualNorm)
        {
            place = place + 1 == seen.Count ? 0 : place + 1;
        }

        var isFirst = seen[place] == 0;
        seen[place] = dualNorm;
        return isFirst;
    }
}
