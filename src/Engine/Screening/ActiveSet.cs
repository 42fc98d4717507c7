using GapSafe.Penalties;

namespace GapSafe.Screening;

/// <summary>The groups and features that are still in play at one λ.</summary>
internal sealed class ActiveSet
{
    private readonly GroupTable table;
    private readonly Func<int, int> columnOf;
    private readonly int[] groups;
    private readonly bool[] discarded;
    private int count;

    private ActiveSet(GroupTable table, Func<int, int> columnOf, int[] groups, bool[] discarded, int features)
    {
        this.table = table;
        this.columnOf = columnOf;
        this.groups = groups;
        this.discarded = discarded;
        count = groups.Length;
        Features = features;
    }

    /// <summary>In rising order.</summary>
    public ReadOnlySpan<int> Groups => groups.AsSpan(0, count);

    /// <summary>For each feature of those groups, whether it was discarded on its own.</summary>
    public ReadOnlySpan<bool> Discarded => discarded;

    public int Features { get; private set; }

    /// <summary>Every feature of some groups, given in rising order, with the way from a feature to its column in the whole problem.</summary>
    public static ActiveSet AllOf(GroupTable table, ReadOnlySpan<int> groups, Func<int, int> columnOf)
    {
        var features = 0;
        foreach (var group in groups)
        {
            features += table.Size(group);
        }

        return new(table, columnOf, [.. groups], new bool[table.Features], features);
    }

    public bool Contains(int group) => Groups.BinarySearch(group) >= 0;

    public ActiveSet Copy() => new(table, columnOf, groups[..count], [.. discarded], Features);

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
    public IEnumerable<int> Columns() => groups
        .Take(count)
        .SelectMany(group => Enumerable.Range(table.Start(group), table.Size(group)))
        .Where(feature => !discarded[feature])
        .Select(columnOf);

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
        for (int feature = table.Start(group), end = table.End(group); feature < end; feature++)
        {
            survivors += discarded[feature] ? 0 : 1;
        }

        return survivors;
    }
}

/// <summary>Is told what is left after so many epochs at a λ. The set changes once it returns.</summary>
internal delegate void ScreeningObserver(double lambda, int epoch, ActiveSet active);
