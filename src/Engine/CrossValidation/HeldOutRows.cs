using GapSafe.Losses;
using GapSafe.Paths;

namespace GapSafe.CrossValidation;

/// <summary>The targets and weights of the rows that one fold holds out, without the others.</summary>
internal sealed class HeldOutRows
{
    private readonly double[] allWeights;
    private readonly int[] rows;

    /// <param name="observations">All rows.</param>
    /// <param name="weights">For all rows. They sum to 1, and are 0 where a row is not held out.</param>
    public HeldOutRows(Observations observations, double[] weights)
    {
        allWeights = weights;
        rows = [.. Enumerable.Range(0, weights.Length).Where(Holds)];
        Weights = Pick(weights);
        var all = observations.Outcomes;
        Outcomes = new(all.Family, Pick(all.Response));
        Labels = observations.Labels is { } labels ? Array.ConvertAll(rows, row => labels[row]) : null;
    }

    public int Count => rows.Length;

    public double[] Weights { get; }

    public Outcomes Outcomes { get; }

    public int[]? Labels { get; }

    public bool Holds(int row) => allWeights[row] > 0;

    /// <summary>These rows of consecutive vectors over all rows.</summary>
    public double[] Pick(double[] vectors)
    {
        var picked = new double[vectors.Length / allWeights.Length * rows.Length];
        for (int start = 0, place = 0; start < vectors.Length; start += allWeights.Length)
        {
            foreach (var row in rows)
            {
                picked[place++] = vectors[start + row];
            }
        }

        return picked;
    }
}
