using GapSafe.Kernels;

namespace GapSafe.Losses;

/// <summary>
/// The negative log partial likelihood, less its saturated value. The d events of one time, of weight W in all, give
/// Σ_k (W / d) log(others + (1 − k / d) own) − Σ w z, where own and others sum w eᶻ over them and over the other rows at risk.
/// Breslow's has the term k = 0 alone, with all of W.
/// </summary>
internal sealed class CoxLoss : CountingLoss
{
    /// <summary>A risk set whose sum is smaller has lost its digits. No solver goes there, since the value is then infinite.</summary>
    private const double LeastSum = 1e-140;

    private readonly RiskSets sets;
    private readonly RiskSums sums;
    private readonly double saturated;

    /// <summary>For each term, W / d, and the log of its sum.</summary>
    private readonly SpanList<double> termWeights = new();
    private readonly double[] logs;

    /// <summary>For each row: its score less its top, w eᶻ in that unit, and μ.</summary>
    private readonly double[] relative, risks, expected, work;

    /// <summary>For each time: the baseline's step, then Σ (W / d) (1 − k / d)ᵐ / sum² for m = 0, 1 and 2.</summary>
    private readonly Hazards[] hazards;
    private readonly double[] table;
    private double value;
    private double intercept;
    private double cancellation;

    public CoxLoss(RiskSets sets)
        : base(sets.Lifetimes.Events, sets.Weights)
    {
        (this.sets, sums) = (sets, RiskSums.Of(sets));
        (relative, risks, expected, work) = (new double[Rows], new double[Rows], new double[Rows], new double[Rows]);
        (hazards, table) = (new Hazards[sets.Times.Length], new double[2 * sets.Times.Length]);

        // The loss is least when no other row counts, and the events of a time share one score.
        var least = new SpanList<double>();
        for (var time = 1; time < sets.Times.Length; time++)
        {
            for (int term = 0, terms = sets.TermsOf(time); term < terms; term++)
            {
                termWeights.Add(sets.Times[time].Weight / terms);
                least.Add(Math.Max(sets.Times[time].Weight * (terms - term) / terms, LeastSum));
            }
        }

        logs = new double[least.Count];
        VectorKernels.Best.Logarithms(least.Span, logs);
        saturated = VectorKernels.Best.Dot(logs, termWeights.Span);
    }

    public override bool CouplesRows => true;

    public override bool HasExactRoot => sets.Lifetimes.Starts is null && logs.Length == hazards.Length - 1;

    public override double Cancellation => cancellation;

    public override LossFunction Fork() => new CoxLoss(sets);

    public override void Residual(ReadOnlySpan<double> scores, Span<double> residual)
    {
        var kernels = VectorKernels.Best;
        sums.Measure(scores, relative);
        kernels.Exponentials(relative, work);
        kernels.Multiply(work, Weights, risks);
        sums.Collect(risks, table);
        var least = FindHazards();
        sums.Spread(table, expected);
        kernels.Multiply(expected, work, expected);
        Response.CopyTo(residual);
        kernels.AddScaled(residual, -1, expected);

        kernels.Logarithms(logs, logs);
        kernels.Multiply(Response, Weights, work);
        var (ofSets, ofEvents) = (kernels.Dot(logs, termWeights.Span), kernels.Dot(relative, work));
        value = least > LeastSum ? ofSets - ofEvents - saturated : double.PositiveInfinity;
        cancellation = (2 + (Math.Sqrt(Rows) / 4)) * (Math.Abs(ofSets) + Math.Abs(ofEvents) + Math.Abs(saturated));
        kernels.Multiply(residual, Weights, work);
        intercept = value + kernels.Dot(scores, work);
    }

    public override double Value(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual) => value;

    /// <summary>Rows have no losses of their own. These are half their squared deviance residuals, which spread as their shares would.</summary>
    public override void RowLosses(ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses)
    {
        for (var row = 0; row < Rows; row++)
        {
            losses[row] = -residual[row] - (Response[row] > 0 && Weights[row] > 0 ? Math.Log(expected[row]) : 0);
        }
    }

    // The dual objective is concave. It is at least 0 at a scale of 0, and at 1 it is the intercept of the loss's tangent.
    public override double Dual(ReadOnlySpan<double> residual, double scale) => scale * intercept;

    // diag(w μ), less each term's weighted outer product of the rows' shares in its sum.
    public override void ApplyCurvature(ReadOnlySpan<double> residual, Span<double> change)
    {
        var kernels = VectorKernels.Best;
        kernels.Multiply(change, risks, work);
        sums.Collect(work, table);
        for (var time = 1; time < hazards.Length; time++)
        {
            ref var bend = ref hazards[time];
            var (others, own) = (table[2 * time], table[(2 * time) + 1]);
            table[2 * time] = (bend.Plain * others) + (bend.Mixed * own);
            table[(2 * time) + 1] = (bend.Mixed * others) + (bend.Own * own);
        }

        sums.Spread(table, work);
        kernels.Multiply(change, expected, change);
        kernels.Multiply(change, Weights, change);
        kernels.AddWeighted(change, -1, risks, work);
    }

    // The curvature is a sum of variances over the risk sets. Without entry times they are nested, but for Efron's ties.
    public override Contrasts Contrasts()
    {
        var order = sets.LatestFirst;
        var (shares, total, time) = (new double[order.Length], 0.0, hazards.Length - 1);
        for (var place = 0; place < order.Length; place++)
        {
            for (; time > sets.Slots[order[place]] / 2; time--)
            {
                total *= sums.Carries[time];
            }

            total += risks[order[place]];
            shares[place] = total > 0 ? risks[order[place]] / total : 1;
        }

        return new(order, shares);
    }

    /// <summary>For each time from 1 on, the log of its stratum's cumulative hazard at a score of 0.</summary>
    public double[] LogBaseline()
    {
        var (baseline, total) = (new double[hazards.Length], 0.0);
        for (var time = 1; time < hazards.Length; time++)
        {
            total = (sums.Carries[time] * total) + hazards[time].Step;
            baseline[time] = Math.Log(total) - sums.Tops[time];
        }

        return baseline;
    }

    /// <summary>Turns the table's sums into hazards, and lists the terms' sums. Returns the least of those.</summary>
    private double FindHazards()
    {
        var least = 1.0;
        for (int time = 1, place = 0; time < hazards.Length; time++)
        {
            var (others, own) = (table[2 * time], table[(2 * time) + 1]);
            var terms = sets.TermsOf(time);
            var (weight, share) = (termWeights[place], 1.0 / terms);
            double step = 0, ownStep = 0, plain = 0, mixed = 0, ownBend = 0;
            for (var left = terms; left > 0; left--)
            {
                var kept = left * share;
                var sum = logs[place++] = double.MaxNative(others + (kept * own), LeastSum);
                var inverse = 1 / sum;
                var hazard = weight * inverse;
                (step, ownStep) = (step + hazard, ownStep + (kept * hazard));
                var bend = hazard * inverse;
                (plain, mixed, ownBend) = (plain + bend, mixed + (kept * bend), ownBend + (kept * kept * bend));
            }

            least = double.MinNative(least, logs[place - 1]);
            (table[2 * time], table[(2 * time) + 1]) = (step, ownStep);
            hazards[time] = new(step, plain, mixed, ownBend);
        }

        return least;
    }

    private readonly record struct Hazards(double Step, double Plain, double Mixed, double Own);
}
