using GapSafe.Matrices;
using GapSafe.Paths;

namespace GapSafe.CrossValidation;

/// <summary>Gives the steps of one fold their held-out errors.</summary>
internal sealed class FoldScorer(
    Observations observations, FoldAssignment folds, int fold, Metric metric, Workers workers, CancellationToken cancellation)
{
    /// <summary>The most scores that one pass over the held-out rows makes, and the most for each row.</summary>
    private const int MostScores = 1 << 22;
    private const int MostVectors = 128;

    /// <summary>Steps of a square form come much faster than the rows can be read, so they wait to share a pass.</summary>
    private readonly List<ExportedStep> waiting = [];
    private HeldOutRows? rows;

    /// <summary>Survival's metrics compare rows with each other, so they take the scores of all rows.</summary>
    private Func<double[], HeldOutError>? survival;

    private HeldOutRows Rows => rows ??= new(observations, folds.HeldOutWeights(fold));

    public IEnumerable<PathStep> Score(IEnumerable<ExportedStep> steps)
    {
        foreach (var exported in steps)
        {
            var error = exported.Form is null ? FromAllRows(exported) : FromSums(exported);
            if (error is null)
            {
                waiting.Add(exported);
            }

            if (error is not null || IsFull())
            {
                foreach (var step in ScoreWaiting())
                {
                    yield return step;
                }
            }

            if (error is not null)
            {
                yield return exported.Step with { HeldOut = error };
            }
        }

        foreach (var step in ScoreWaiting())
        {
            yield return step;
        }
    }

    private bool IsFull() => (waiting.Count + 1) * observations.Outputs > Math.Min(MostVectors, MostScores / Rows.Count);

    private HeldOutError FromAllRows(ExportedStep exported)
    {
        var scores = LinearScores.Of(exported.Step, exported.Columns, observations.Rows, observations.Outcomes.Offsets);
        if (observations.Outcomes.Lifetimes is null)
        {
            return Metrics.Measure(metric, Rows, Rows.Pick(scores));
        }

        survival ??= metric == Metric.Concordance
            ? new Concordance(new(observations.Outcomes.Lifetimes, folds.HeldOutWeights(fold))).Of
            : new AddedDeviance(observations, folds, fold).Of;
        return survival(scores);
    }

    // Only a holdout needs the standard error over its rows, which the sums cannot give.
    private HeldOutError? FromSums(ExportedStep exported)
    {
        if (metric == Metric.Mae || folds.Count == 1 || exported.Form is not { HeldOut: { } part } form)
        {
            return null;
        }

        return form.Sums.SquaredError(part, exported.Step) is { } error ? new HeldOutError(error, 0) : null;
    }

    private PathStep[] ScoreWaiting()
    {
        if (waiting.Count == 0)
        {
            return [];
        }

        var scores = WaitingScores();
        var length = Rows.Count * observations.Outputs;
        PathStep[] scored = [.. waiting.Select((exported, k) => exported.Step with
        {
            HeldOut = Metrics.Measure(metric, Rows, scores[(k * length)..((k + 1) * length)]),
        })];
        waiting.Clear();
        return scored;
    }

    /// <summary>The held-out rows' scores, step after step and output after output.</summary>
    private double[] WaitingScores()
    {
        var outputs = observations.Outputs;
        var vectors = waiting.Count * outputs;
        var (columns, factors) = WaitingModels();
        var scores = new double[vectors * Rows.Count];
        var done = 0;
        void Predict(int part, ReadOnlySpan<int> band, ScaledColumn[] values)
        {
            var products = new VectorBatch(band.Length, workers).Combine(values, factors, vectors);
            for (var vector = 0; vector < vectors; vector++)
            {
                var intercept = waiting[vector / outputs].Step.Intercepts[vector % outputs];
                for (var k = 0; k < band.Length; k++)
                {
                    scores[(vector * Rows.Count) + done + k] = products[(vector * band.Length) + k] + intercept;
                }
            }

            done += band.Length;
        }

        int[] partOf = [.. Enumerable.Range(0, observations.Rows).Select(row => Rows.Holds(row) ? 0 : -1)];
        new RowBands(columns, partOf, 1).Read(Predict, workers, cancellation);
        return scores;
    }

    /// <summary>All the form's features, and for each its coefficient in every waiting step and output.</summary>
    /// <remarks>Taking only those in use would let a step's rounding depend on the steps that wait with it.</remarks>
    private (ScaledColumn[] Columns, double[] Factors) WaitingModels()
    {
        var outputs = observations.Outputs;
        var matrix = waiting[0].Form!.Sums.Data.Matrix;
        var factors = new double[matrix.Columns * waiting.Count * outputs];
        foreach (var (index, (step, _, _)) in waiting.Index())
        {
            for (var k = 0; k < step.Coefficients.Count; k++)
            {
                factors[(((step.Features[k / outputs] * waiting.Count) + index) * outputs) + (k % outputs)] = step.Coefficients[k];
            }
        }

        return ([.. Enumerable.Range(0, matrix.Columns).Select(column => new ScaledColumn(matrix.Column(column), 0, 1))], factors);
    }
}
