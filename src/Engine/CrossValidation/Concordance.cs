using GapSafe.Losses;

namespace GapSafe.CrossValidation;

/// <summary>
/// Harrell's index. Each event is compared with the rows of its stratum that are at risk then and have no event then.
/// A pair weighs the product of its rows' weights, and equal scores count ½.
/// </summary>
internal sealed class Concordance
{
    private readonly RiskSets sets;
    private readonly int[] rows;

    /// <summary>For each slot, the places of the rows that end there. For each time, of those that are at risk only after it.</summary>
    private readonly ILookup<int, int> ending;
    private readonly ILookup<int, int> entering;

    public Concordance(RiskSets sets)
    {
        this.sets = sets;
        rows = [.. Enumerable.Range(0, sets.Slots.Length).Where(row => sets.Slots[row] > 0)];
        ending = Enumerable.Range(0, rows.Length).ToLookup(place => sets.Slots[rows[place]]);
        entering = Enumerable.Range(0, rows.Length).ToLookup(place => sets.Firsts[rows[place]] - 1);
    }

    /// <summary>The index, and its standard error over the events. It is not a number if no pair can be compared.</summary>
    public HeldOutError Of(double[] scores)
    {
        double[] rising = [.. rows.Select(row => scores[row])];
        Array.Sort(rising);

        // The search ends at one place for equal scores.
        var ranks = Array.ConvertAll(rows, row => Math.Max(Array.BinarySearch(rising, scores[row]), 0));
        var atRisk = new RankSums(rows.Length);
        var (placements, pairs) = (new double[rows.Length], new double[rows.Length]);
        var count = 0;
        void Add(IEnumerable<int> places, int sign)
        {
            foreach (var place in places)
            {
                atRisk.Add(ranks[place], sign * sets.Weights[rows[place]]);
                count += sign;
            }
        }

        for (var time = sets.Times.Length - 1; time > 0; time--)
        {
            Add(entering[time], -1);
            Add(ending[2 * time], 1);
            foreach (var place in count > 0 ? ending[(2 * time) + 1] : [])
            {
                var total = atRisk.Below(rows.Length);
                placements[place] = (atRisk.Below(ranks[place]) + atRisk.Below(ranks[place] + 1)) / 2 / total;
                pairs[place] = sets.Weights[rows[place]] * total;
            }

            Add(ending[(2 * time) + 1], 1);
        }

        return Metrics.Average(placements, pairs);
    }

    /// <summary>Fenwick's tree of weights by rank.</summary>
    private sealed class RankSums(int ranks)
    {
        private readonly double[] sums = new double[ranks + 1];

        public void Add(int rank, double weight)
        {
            for (var node = rank + 1; node < sums.Length; node += node & -node)
            {
                sums[node] += weight;
            }
        }

        public double Below(int rank)
        {
            var sum = 0.0;
            for (var node = rank; node > 0; node -= node & -node)
            {
                sum += sums[node];
            }

            return sum;
        }
    }
}
