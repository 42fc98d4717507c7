using GapSafe.Losses;

namespace GapSafe.CrossValidation;

/// <summary>Held-out errors, from the scores of the held-out rows.</summary>
internal static class Metrics
{
    /// <summary>The metric that was asked for, if it suits the loss, or else the default.</summary>
    public static Metric Choose(Metric? asked, LossFamily family)
    {
        Metric[] suited = family.Target switch
        {
            TargetKind.Numbers => [Metric.Mse, Metric.Mae, Metric.Deviance],
            TargetKind.Counts => [Metric.Deviance, Metric.Mse, Metric.Mae],
            TargetKind.Survival => [Metric.Deviance, Metric.Concordance],
            _ when family.Loss == Loss.Logistic => [Metric.Deviance, Metric.Error, Metric.Auc, Metric.Mse, Metric.Mae],
            _ => [Metric.Deviance, Metric.Error, Metric.Mse, Metric.Mae],
        };
        if (asked is not { } metric || suited.Contains(metric))
        {
            return asked ?? suited[0];
        }

        var need = metric switch
        {
            Metric.Auc => "needs the logistic loss, with two classes",
            Metric.Error => "needs a logistic or multinomial loss",
            Metric.Concordance => "needs the Cox loss",
            _ => $"does not suit the {family.Name} loss",
        };
        static string Named(Metric metric) => metric.ToString().ToLowerInvariant();
        throw new InputException(
            $"The metric {Named(metric)} {need}.", $"Use {string.Join(", ", suited[..^1].Select(Named))} or {Named(suited[^1])}.");
    }

    public static HeldOutError Measure(Metric metric, HeldOutRows held, double[] scores)
    {
        var weights = held.Weights;
        if (metric == Metric.Auc)
        {
            return Auc(held.Labels!, weights, scores);
        }

        var rows = held.Count;
        var loss = held.Outcomes.Weighed(weights);
        var (residual, errors) = (new double[scores.Length], new double[rows]);
        loss.Residual(scores, residual);
        if (metric == Metric.Deviance)
        {
            loss.RowLosses(scores, residual, errors);
        }

        for (var row = 0; row < rows; row++)
        {
            var isMistake = metric == Metric.Error && FittedPath.ClassOf(held.Outcomes.Family.Loss, scores, rows, row) != held.Labels![row];
            errors[row] = isMistake ? 1 : 2 * errors[row];
            for (var k = row; k < residual.Length && metric is Metric.Mse or Metric.Mae; k += rows)
            {
                errors[row] += metric == Metric.Mse ? residual[k] * residual[k] : Math.Abs(residual[k]);
            }
        }

        return Average(errors, weights);
    }

    /// <summary>The weighted mean of the values of positive weight, and √(their weighted variance / (their number − 1)).</summary>
    public static HeldOutError Average(ReadOnlySpan<double> values, ReadOnlySpan<double> weights)
    {
        double total = 0, sum = 0, scatter = 0;
        var count = 0;
        for (var k = 0; k < values.Length; k++)
        {
            (total, sum, count) = weights[k] > 0 ? (total + weights[k], sum + (weights[k] * values[k]), count + 1) : (total, sum, count);
        }

        var mean = sum / total;
        for (var k = 0; k < values.Length; k++)
        {
            scatter += weights[k] > 0 ? weights[k] * (values[k] - mean) * (values[k] - mean) : 0;
        }

        return new(mean, count > 1 ? Math.Sqrt(scatter / total / (count - 1)) : 0);
    }

    // A row's placement is the share of the other class that lies below it. The positives' mean placement is the AUC; the error is DeLong's.
    private static HeldOutError Auc(int[] labels, double[] weights, double[] scores)
    {
        var placements = new double[weights.Length];
        double[][] classWeights = [new double[weights.Length], new double[weights.Length]];
        int[] rows = [.. Enumerable.Range(0, weights.Length).Where(row => weights[row] > 0).OrderBy(row => scores[row])];
        double[] totals = [rows.Where(row => labels[row] == 0).Sum(row => weights[row]), rows.Where(row => labels[row] == 1).Sum(row => weights[row])];
        var below = new double[2];
        foreach (var tied in rows.GroupBy(row => scores[row]))
        {
            var level = new double[2];
            foreach (var row in tied)
            {
                level[labels[row]] += classWeights[labels[row]][row] = weights[row];
            }

            foreach (var row in tied)
            {
                var other = 1 - labels[row];
                placements[row] = (below[other] + (level[other] / 2)) / totals[other];
            }

            below = [below[0] + level[0], below[1] + level[1]];
        }

        var positives = Average(placements, classWeights[1]);
        return positives with { StandardError = double.Hypot(positives.StandardError, Average(placements, classWeights[0]).StandardError) };
    }
}
