namespace GapSafe.Losses;

/// <summary>A time at which some rows of one stratum have their event.</summary>
/// <param name="Stratum">Its label.</param>
/// <param name="Time">On the data's own scale.</param>
/// <param name="Events">The number of those rows.</param>
/// <param name="Weight">The sum of their weights.</param>
internal record struct EventTime(int Stratum, double Time, int Events, double Weight);

/// <summary>The event times of the rows of positive weight, and the run of them at which each row is at risk.</summary>
/// <remarks>Times count from 1, stratum after stratum, so that 0 can stand for none.</remarks>
internal sealed class RiskSets
{
    private readonly SpanList<EventTime> times = new();
    private readonly SpanList<int> strata = new();
    private int[]? latestFirst;

    public RiskSets(Lifetimes lifetimes, double[] weights)
    {
        (Lifetimes, Weights) = (lifetimes, weights);
        Slots = new int[weights.Length];
        Firsts = new int[weights.Length];
        times.Add(default);
        var order = CountedInOrder();
        for (int first = 0, end = 0; first < order.Length; first = end)
        {
            while (end < order.Length && StratumOf(order[end]) == StratumOf(order[first]))
            {
                end++;
            }

            AddStratum(order.AsSpan(first..end));
        }
    }

    public Lifetimes Lifetimes { get; }

    public double[] Weights { get; }

    public ReadOnlySpan<EventTime> Times => times.Span;

    /// <summary>The rising labels of the strata that have rows, with an event or not.</summary>
    public ReadOnlySpan<int> Strata => strata.Span;

    /// <summary>For each row, twice the last time at which it is at risk, plus 1 if its event is then.</summary>
    public int[] Slots { get; }

    /// <summary>For each row, the first time at which it is at risk.</summary>
    public int[] Firsts { get; }

    /// <summary>The rows that are ever at risk, by falling last time.</summary>
    public int[] LatestFirst => latestFirst ??= [.. CountedInOrder().Where(row => Slots[row] > 0).Reverse()];

    public bool IsFirstOfStratum(int time) => time == 1 || times[time - 1].Stratum != times[time].Stratum;

    /// <summary>Into how many terms a time's events split. Efron gives each its own risk set.</summary>
    public int TermsOf(int time) => Lifetimes.Ties == Ties.Efron ? times[time].Events : 1;

    private int StratumOf(int row) => Lifetimes.Strata?[row] ?? 0;

    /// <summary>The rows of positive weight, by stratum and then by stop.</summary>
    private int[] CountedInOrder()
    {
        var order = Array.FindAll(Lifetimes.ByStop, row => Weights[row] > 0);
        if (Lifetimes.Strata is not { } labels)
        {
            return order;
        }

        var keys = new long[order.Length];
        for (var place = 0; place < keys.Length; place++)
        {
            keys[place] = ((long)labels[order[place]] << 32) + place;
        }

        Array.Sort(keys);
        return Array.ConvertAll(keys, key => order[(int)key]);
    }

    private void AddStratum(ReadOnlySpan<int> rows)
    {
        var (stops, events) = (Lifetimes.Stops, Lifetimes.Events);
        var first = times.Count;
        strata.Add(StratumOf(rows[0]));
        foreach (var row in rows)
        {
            if (events[row] == 0)
            {
                continue;
            }

            if (times.Count == first || times[times.Count - 1].Time != stops[row])
            {
                times.Add(new(StratumOf(row), stops[row], 0, 0));
            }

            times[times.Count - 1].Events++;
            times[times.Count - 1].Weight += Weights[row];
        }

        var next = first;
        foreach (var row in rows)
        {
            while (next < times.Count && times[next].Time <= stops[row])
            {
                next++;
            }

            var entered = Lifetimes.Starts is null ? first : FirstAfter(Lifetimes.Starts[row], first, next);
            if (entered < next)
            {
                Slots[row] = (2 * (next - 1)) + (int)events[row];
                Firsts[row] = entered;
            }
        }
    }

    /// <summary>The first of some times that lies after a start, or their end.</summary>
    private int FirstAfter(double start, int first, int end)
    {
        while (first < end)
        {
            var middle = first + ((end - first) / 2);
            (first, end) = times[middle].Time <= start ? (middle + 1, end) : (first, middle);
        }

        return first;
    }
}
