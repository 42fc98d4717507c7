namespace GapSafe.Losses;

/// <summary>
/// Takes rows in an order, and sets each against the running mean of those before it. By Welford's update, the squares of the first k
/// contrasts, in the rows' weights, add up to the spread of the first k rows. So one pass is a root of a sum of variances over nested sets.
/// </summary>
/// <param name="order">Rows that it does not list are left as they are.</param>
/// <param name="shares">For each place in the order, the row's share of the weight so far. A share of 1 begins a new mean.</param>
internal sealed class Contrasts(int[] order, double[] shares)
{
    private readonly double[] factors = Array.ConvertAll(shares, share => Math.Sqrt(1 - share));

    public void Apply(Span<double> values)
    {
        var mean = 0.0;
        for (var place = 0; place < order.Length; place++)
        {
            var deviation = values[order[place]] - mean;
            values[order[place]] = factors[place] * deviation;
            mean += shares[place] * deviation;
        }
    }

    public void ApplyTransposed(Span<double> values)
    {
        var onMean = 0.0;
        for (var place = order.Length - 1; place >= 0; place--)
        {
            var onDeviation = (factors[place] * values[order[place]]) + (shares[place] * onMean);
            values[order[place]] = onDeviation;
            onMean -= onDeviation;
        }
    }
}
