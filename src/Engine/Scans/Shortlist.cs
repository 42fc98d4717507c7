namespace GapSafe.Scans;

/// <summary>The best prospects up to a quota. Ties go to the smaller key, so the order of arrival does not matter.</summary>
internal sealed class Shortlist(int quota, double floor)
{
    private readonly SpanList<int> keys = new();
    private readonly SpanList<double> scores = new();
    private int count;

    /// <summary>A score must beat this to have a chance.</summary>
    public double Floor { get; private set; } = quota > 0 ? floor : double.PositiveInfinity;

    /// <summary>The value of a rank, from 1 for the largest. It reorders the values.</summary>
    /// <remarks>Hoare's selection: several times faster than a sort, and a scan prunes often.</remarks>
    public static double Largest(double[] values, int rank)
    {
        int low = 0, high = values.Length - 1, place = rank - 1;
        while (low < high)
        {
            var (pivot, left, right) = (values[place], low, high);
            while (left <= right)
            {
                while (values[left] > pivot)
                {
                    left++;
                }

                while (values[right] < pivot)
                {
                    right--;
                }

                if (left <= right)
                {
                    (values[left], values[right]) = (values[right], values[left]);
                    (left, right) = (left + 1, right - 1);
                }
            }

            (low, high) = (right < place ? left : low, place < left ? right : high);
        }

        return values[place];
    }

    public void Add(Prospect prospect)
    {
        if (count >= 2L * quota)
        {
            Prune();
        }

        keys.Extend(count + 1);
        scores.Extend(count + 1);
        (keys[count], scores[count]) = (prospect.Key, prospect.Score);
        count++;
    }

    public Prospect[] Best()
    {
        Prune();
        var best = new Prospect[count];
        for (var k = 0; k < count; k++)
        {
            best[k] = new(keys[k], scores[k]);
        }

        return best;
    }

    private void Prune()
    {
        if (count <= quota || quota == 0)
        {
            count = Math.Min(count, quota);
            return;
        }

        var cut = Largest([.. scores.Span[..count]], quota);
        var tied = new List<int>();
        var kept = 0;
        for (var k = 0; k < count; k++)
        {
            if (scores[k] > cut)
            {
                (keys[kept], scores[kept]) = (keys[k], scores[k]);
                kept++;
            }
            else if (scores[k] == cut)
            {
                tied.Add(keys[k]);
            }
        }

        tied.Sort();
        for (var k = 0; kept < quota; k++, kept++)
        {
            (keys[kept], scores[kept]) = (tied[k], cut);
        }

        (count, Floor) = (quota, Math.Max(Floor, cut * (1 - 1e-9)));
    }
}
