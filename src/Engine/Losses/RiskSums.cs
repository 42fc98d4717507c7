namespace GapSafe.Losses;

/// <summary>Sums over every risk set in one pass, and the transpose of that, for rows that are all at risk from the beginning.</summary>
/// <remarks>A table has two places for each time: for the rows at risk that have no event then, and for those that have.</remarks>
internal class RiskSums
{
    /// <summary>Scores within this range can share one unit, and the squares of their sums still fit a double.</summary>
    private const double SharedRange = 250;

    private bool hasOneUnit;

    protected RiskSums(RiskSets sets)
    {
        Sets = sets;
        Tops = new double[sets.Times.Length];
        Carries = new double[sets.Times.Length];
    }

    /// <summary>For each time, the log of the unit of its sums.</summary>
    public double[] Tops { get; }

    /// <summary>For each time, its unit over that of the time before it; 0 for a stratum's first.</summary>
    public double[] Carries { get; }

    protected RiskSets Sets { get; }

    public static RiskSums Of(RiskSets sets) => sets.Lifetimes.Starts is null ? new RiskSums(sets) : new EntryRiskSums(sets);

    /// <summary>Chooses the units for some scores, and writes each score less the top of its last time; 0 if it is in no risk set.</summary>
    public void Measure(ReadOnlySpan<double> scores, Span<double> relative)
    {
        var slots = Sets.Slots;
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        for (var row = 0; row < slots.Length; row++)
        {
            if (slots[row] > 0)
            {
                (least, most) = (double.MinNative(least, scores[row]), double.MaxNative(most, scores[row]));
            }
        }

        if (most - least > SharedRange && Sets.Lifetimes.Starts is null)
        {
            FollowTops(scores);
        }
        else
        {
            ShareTop(most);
        }

        for (var row = 0; row < slots.Length; row++)
        {
            relative[row] = slots[row] > 0 ? scores[row] - Tops[slots[row] / 2] : 0;
        }
    }

    /// <summary>Fills a table with the sums of some values of the rows.</summary>
    public virtual void Collect(ReadOnlySpan<double> values, Span<double> table)
    {
        var (slots, carries) = (Sets.Slots, Carries);
        table.Clear();
        for (var row = 0; row < slots.Length; row++)
        {
            table[slots[row]] += values[row];
        }

        var later = 0.0;
        for (var time = carries.Length - 1; time > 0; time--)
        {
            later = carries[time] * ((table[2 * time] += later) + table[(2 * time) + 1]);
        }
    }

    /// <summary>Gives each row the sum of a table's entries over the times at which it is at risk. The table is lost.</summary>
    public virtual void Spread(Span<double> table, Span<double> values)
    {
        var (slots, carries) = (Sets.Slots, Carries);
        var earlier = table[0] = 0;
        for (var time = 1; time < carries.Length; time++)
        {
            earlier *= carries[time];
            table[(2 * time) + 1] += earlier;
            earlier = table[2 * time] += earlier;
        }

        for (var row = 0; row < slots.Length; row++)
        {
            values[row] = table[slots[row]];
        }
    }

    private void ShareTop(double top)
    {
        Tops.SetAll(top);
        for (var time = 1; time < Carries.Length && !hasOneUnit; time++)
        {
            Carries[time] = Sets.IsFirstOfStratum(time) ? 0 : 1;
        }

        hasOneUnit = true;
    }

    // Each risk set's own largest score, which only falls as time goes on.
    private void FollowTops(ReadOnlySpan<double> scores)
    {
        Tops.SetAll(double.NegativeInfinity);
        for (var row = 0; row < scores.Length; row++)
        {
            ref var top = ref Tops[Sets.Slots[row] / 2];
            top = Math.Max(top, scores[row]);
        }

        for (var time = Tops.Length - 1; time > 0; time--)
        {
            var isFirst = Sets.IsFirstOfStratum(time);
            Tops[time - 1] = isFirst ? Tops[time - 1] : Math.Max(Tops[time - 1], Tops[time]);
            Carries[time] = isFirst ? 0 : Math.Exp(Tops[time] - Tops[time - 1]);
        }

        hasOneUnit = false;
    }
}
