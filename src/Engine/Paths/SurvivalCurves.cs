using GapSafe.Losses;

namespace GapSafe.Paths;

/// <summary>Gives the steps of a Cox path on all rows their baseline hazards, and the curves of their risk groups.</summary>
internal sealed class SurvivalCurves(Observations observations)
{
    /// <summary>While the event times of all steps together are no more than this, every step keeps its baseline.</summary>
    private const int MostKept = 200_000;

    private const int Groups = 3;

    /// <summary>A curve keeps a point each time that it has fallen this far, which is all that a chart can show.</summary>
    private const double LeastFall = 0.004;

    private readonly RiskSets sets = new(observations.Outcomes.Lifetimes!, observations.ScaledWeights(null));
    private CoxLoss? loss;

    public bool SuitEveryStep(int steps) => (long)sets.Times.Length * steps <= MostKept;

    public Survival Of(ExportedStep model, bool withRiskGroups)
    {
        var scores = LinearScores.Of(model.Step, model.Columns, observations.Rows, observations.Outcomes.Offsets);
        (loss ??= new(sets)).Residual(scores, new double[scores.Length]);
        var hazards = loss.LogBaseline();
        var baselines = new Baseline[sets.Strata.Length];
        for (int place = 0, end = 1; place < baselines.Length; place++)
        {
            var (first, times) = (end, new SpanList<double>());
            for (; end < sets.Times.Length && sets.Times[end].Stratum == sets.Strata[place]; end++)
            {
                times.Add(sets.Times[end].Time);
            }

            baselines[place] = new(sets.Strata[place], times.ToArray(), hazards[first..end]);
        }

        return new(baselines, withRiskGroups ? RiskGroups(scores) : []);
    }

    // Rows of equal score stay together, so a model with few distinct scores has fewer groups.
    private RiskGroup[] RiskGroups(double[] scores)
    {
        var weights = sets.Weights;
        double[] rising = [.. scores.Where((_, row) => weights[row] > 0)];
        Array.Sort(rising);
        double[] cuts = [.. Enumerable.Range(1, Groups - 1).Select(group => rising[(int)(((long)group * rising.Length - 1) / Groups)])];
        var groupOf = Array.ConvertAll(scores, score => cuts.Count(cut => score > cut));
        var pooled = new RiskSets(sets.Lifetimes with { Strata = groupOf }, weights);
        var sums = RiskSums.Of(pooled);
        var atRisk = new double[2 * pooled.Times.Length];
        sums.Measure(new double[scores.Length], new double[scores.Length]);
        sums.Collect(weights, atRisk);
        return [.. pooled.Strata.ToArray().Select(group => KaplanMeier(pooled, atRisk, group))];
    }

    private static RiskGroup KaplanMeier(RiskSets pooled, double[] atRisk, int group)
    {
        var (times, shares) = (new List<double>(), new List<double>());
        var (share, events) = (1.0, 0);
        for (var time = 1; time < pooled.Times.Length; time++)
        {
            if (pooled.Times[time].Stratum != group)
            {
                continue;
            }

            var others = atRisk[2 * time];
            share *= others / (others + atRisk[(2 * time) + 1]);
            events += pooled.Times[time].Events;
            if (shares.LastOrDefault(1) - share >= LeastFall)
            {
                times.Add(pooled.Times[time].Time);
                shares.Add(share);
            }
        }

        int[] rows = [.. pooled.Lifetimes.ByStop.Where(row => pooled.Weights[row] > 0 && pooled.Lifetimes.Strata![row] == group)];
        return new(rows.Length, events, [.. times, pooled.Lifetimes.Stops[rows[^1]]], [.. shares, share]);
    }
}
