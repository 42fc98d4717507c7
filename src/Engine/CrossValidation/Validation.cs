using GapSafe.Paths;

namespace GapSafe.CrossValidation;

/// <summary>Every point of the grid with its mean error, and the one chosen.</summary>
internal sealed record Selection(GridPoint Selected, IReadOnlyList<GridPoint> Grid);

/// <summary>Scores the folds' models, and chooses among them.</summary>
internal sealed class Validation
{
    private readonly Observations observations;
    private readonly SelectionRule rule;

    public Validation(Observations observations, CrossValidationOptions options)
    {
        (this.observations, rule) = (observations, options.Select);
        Metric = options.Metric ?? (observations.Loss == Loss.Squared ? Metric.Mse : Metric.Deviance);
        Require.That(
            Metric is not (Metric.Error or Metric.Auc) || observations.Loss != Loss.Squared,
            "The metrics error and auc need a logistic or multinomial loss.",
            "Use mse, mae or deviance, or change the loss.");
        Require.That(Metric != Metric.Auc || observations.Loss == Loss.Logistic, "The metric auc needs the logistic loss, with two classes.", "Use deviance or error.");
        Folds = new FoldAssignment(observations, options);
    }

    public Metric Metric { get; }

    public FoldAssignment Folds { get; }

    public FoldScorer ScorerOf(int fold, Workers workers, CancellationToken cancellation) =>
        new(observations, Folds, fold, Metric, workers, cancellation);

    public Selection Select(IReadOnlyList<FoldPoint> points, IReadOnlyList<double>? holdoutStandardErrors)
    {
        var grid = new List<GridPoint>();
        foreach (var folds in points.Index().GroupBy(entry => (entry.Item.Tau, entry.Item.Alpha, entry.Item.Step)))
        {
            var (index, first) = folds.First();
            var (mean, standardError) = Metrics.Average([.. folds.Select(entry => entry.Item.Error)], Folds.Weights);
            grid.Add(new(first.Tau, first.Alpha, first.Step, first.Lambda, mean, Folds.Count == 1 ? holdoutStandardErrors![index] : standardError));
        }

        // The sort is stable, so of equal errors at one step the mix listed first wins.
        var sign = Metric == Metric.Auc ? -1 : 1;
        var best = grid.OrderBy(point => sign * point.Mean).ThenBy(point => point.Step).First();
        var selected = rule == SelectionRule.Best
            ? best
            : grid.First(point => (point.Tau, point.Alpha) == (best.Tau, best.Alpha) && sign * point.Mean <= (sign * best.Mean) + best.StandardError);
        return new(selected, grid);
    }
}
