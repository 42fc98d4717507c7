using GapSafe.Solvers;

namespace GapSafe.Screening;

/// <summary>The groups and features of a working set that are still in play at one λ.</summary>
internal sealed class ActiveSet
{
    private readonly WorkingSet set;
    private readonly int[] groups;
    private readonly bool[] discarded;
    private int count;

    private ActiveSet(WorkingSet set, int[] groups, int count, bool[] discarded, int features) =>
        (this.set, this.groups, this.count, this.discarded, Features) = (set, groups, count, discarded, features);

    /// <summary>In rising order.</summary>
    public ReadOnlySpan<int> Groups => groups.AsSpan(0, count);

    /// <summary>For each feature of those groups, whether it was discarded on its own.</summary>
    public ReadOnlySpan<bool> Discarded => discarded;

    public int Features { get; private set; }

    public static ActiveSet AllOf(WorkingSet set)
    {
        var features = 0;
        foreach (var group in set.Held)
        {
            features += set.Table.Size(group);
        }

        return new(set, [.. set.Held], set.Held.Length, new bool[set.Table.Features], features);
    }

    public bool Contains(int group) => Groups.BinarySearch(group) >= 0;

    public ActiveSet Copy() => new(set, groups[..count], count, [.. discarded], Features);

    /// <summary>A copy with only the groups that pass a test or stand in a rising list.</summary>
    public ActiveSet Where(Predicate<int> keeps, ReadOnlySpan<int> alsoKept)
    {
        var part = Copy();
        (part.count, part.Features) = (0, 0);
        foreach (var group in Groups)
        {
            while (alsoKept is [var next, ..] && next < group)
            {
                alsoKept = alsoKept[1..];
            }

            if ((!alsoKept.IsEmpty && alsoKept[0] == group) || keeps(group))
            {
                part.groups[part.count++] = group;
                part.Features += Survivors(group);
            }
        }

        return part;
    }

    /// <summary>The features' columns in the whole problem.</summary>
    public IEnumerable<int> Columns() =>
        groups.Take(count).SelectMany(group => Enumerable.Range(set.Table.Start(group), set.Table.Size(group))).Where(feature => !discarded[feature]).Select(set.Id);

    /// <summary>Marks a feature that was in play. Call <see cref="DropEmptyGroups"/> after the last.</summary>
    public void Discard(int feature)
    {
        discarded[feature] = true;
        Features--;
    }

    public void DropEmptyGroups()
    {
        var kept = 0;
        foreach (var group in Groups)
        {
            groups[kept] = group;
            kept += Survivors(group) > 0 ? 1 : 0;
        }

        count = kept;
    }

    private int Survivors(int group)
    {
        var survivors = 0;
        for (int feature = set.Table.Start(group), end = set.Table.End(group); feature < end; feature++)
        {
            survivors += discarded[feature] ? 0 : 1;
        }

        return survivors;
    }
}

/// <summary>Is told what is left after so many epochs at a λ. The set changes once it returns.</summary>
internal delegate void ScreeningObserver(double lambda, int epoch, ActiveSet active);
