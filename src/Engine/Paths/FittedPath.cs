using GapSafe.Losses;
using GapSafe.Matrices;
using GapSafe.Paths;

namespace GapSafe;

/// <summary>A model at each λ of a falling grid.</summary>
public sealed class FittedPath
{
    internal FittedPath(Loss loss, double tau, double alpha, int featureCount, IReadOnlyList<string>? classes, IReadOnlyList<PathStep> steps) =>
        (Loss, Tau, Alpha, FeatureCount, Classes, Steps) = (loss, tau, alpha, featureCount, classes, steps);

    /// <summary>The loss that was fitted.</summary>
    public Loss Loss { get; }

    /// <summary>The share of the Lasso in the Sparse-Group penalty.</summary>
    public double Tau { get; }

    /// <summary>The share of the penalty that is not a ridge term.</summary>
    public double Alpha { get; }

    /// <summary>The number of columns that data to predict must have.</summary>
    public int FeatureCount { get; }

    /// <summary>The number of coefficients for each feature: one for each target or multinomial class, and otherwise one.</summary>
    public int Outputs => Steps[0].Intercepts.Count;

    /// <summary>The sorted classes, or null if the targets were numbers.</summary>
    public IReadOnlyList<string>? Classes { get; }

    /// <summary>The models, from the largest λ to the smallest.</summary>
    public IReadOnlyList<PathStep> Steps { get; }

    /// <summary>What the user should know about this fit.</summary>
    public IReadOnlyList<string> Notices => Findings.Length == 0 ? [] : [.. Notice.Of(Findings, null).Select(notice => notice.Text)];

    /// <summary>What the notices say, the folds' included.</summary>
    internal Finding[] Findings { get; init; } = [];

    /// <summary>Whether it was fitted with offsets, which predicting then needs too.</summary>
    internal bool HasOffsets { get; init; }

    /// <summary>The path with each step's blend in its place, if it has blends.</summary>
    internal FittedPath Relaxed => Steps[0].Relaxed is null
        ? this
        : new(Loss, Tau, Alpha, FeatureCount, Classes, [.. Steps.Select(step => step.Relaxed!)])
        {
            Findings = Findings,
            HasOffsets = HasOffsets,
        };

    /// <summary>Predictions indexed as [row, output]: values, each class's probability, the mean count, or the relative hazard.</summary>
    public double[,] Predict(FeatureMatrix features, Index step) => Predict(features, step, null);

    /// <summary>The same for a model with offsets, which are laid out as <see cref="Dataset.Offsets"/> are.</summary>
    public double[,] Predict(FeatureMatrix features, Index step, IReadOnlyList<double>? offsets)
    {
        var (scores, rows) = (Scores(features, step, offsets), features.Rows);
        var predictions = new double[rows, Loss == Loss.Logistic ? 2 : Outputs];
        var means = rows == 0 ? [] : LossFamily.Of(Loss).Means(scores, rows);
        for (var k = 0; k < means.Length; k++)
        {
            predictions[k % rows, Loss == Loss.Logistic ? 1 : k / rows] = means[k];
            if (Loss == Loss.Logistic)
            {
                predictions[k, 0] = 1 - means[k];
            }
        }

        return predictions;
    }

    /// <summary>Each row's most probable class. A tie goes to the earlier class.</summary>
    public string[] Classify(FeatureMatrix features, Index step) => Classify(features, step, null);

    /// <summary>The same for a model with offsets.</summary>
    public string[] Classify(FeatureMatrix features, Index step, IReadOnlyList<double>? offsets)
    {
        var classes = Classes ?? throw new InvalidOperationException("This model predicts numbers, not classes. Call Predict.");
        var scores = Scores(features, step, offsets);
        return [.. Enumerable.Range(0, features.Rows).Select(row => classes[ClassOf(Loss, scores, features.Rows, row)])];
    }

    /// <summary>For a Cox model, the chance of no event up to each time, indexed as [row, time].</summary>
    /// <remarks>With many distinct event times, only a path's last step and its selected one keep the baseline hazard that this needs.</remarks>
    public double[,] PredictSurvival(
        FeatureMatrix features, Index step, IReadOnlyList<double> times, IReadOnlyList<double>? offsets = null, IReadOnlyList<int>? strata = null)
    {
        if (Loss != Loss.Cox)
        {
            throw new InvalidOperationException("Only a Cox model predicts survival. Call Predict.");
        }

        var baselines = Steps[step].Survival?.Baselines.ToDictionary(baseline => baseline.Stratum) ?? throw new InputException(
            $"Step {step.GetOffset(Steps.Count)} keeps no baseline hazard.",
            "Use the selected model or a path's last step, or fit a path that ends at this λ.");
        Require.That(strata is not null || baselines.Count == 1, "The model has strata.", "Give each row's stratum.");
        Require.Count(strata?.Count, features.Rows, "strata", "rows");
        Require.That(!times.Any(double.IsNaN), "A time is not a number.", "Give times on the scale of the training data.");
        var scores = Scores(features, step, offsets);
        var chances = new double[features.Rows, times.Count];
        for (var row = 0; row < features.Rows; row++)
        {
            var stratum = strata?[row] ?? baselines.Keys.First();
            var baseline = baselines.GetValueOrDefault(stratum) ?? throw new InputException(
                $"Row {row}, counting from 0, is of stratum {stratum}, which the training rows lack.", "Leave the row out.");
            for (var k = 0; k < times.Count; k++)
            {
                chances[row, k] = baseline.SurvivalAt(times[k], scores[row]);
            }
        }

        return chances;
    }

    internal static int ClassOf(Loss loss, double[] scores, int rows, int row)
    {
        var best = 0;
        for (var output = 1; output * rows < scores.Length; output++)
        {
            best = scores[(output * rows) + row] > scores[(best * rows) + row] ? output : best;
        }

        return loss == Loss.Multinomial ? best : scores[row] > (loss == Loss.Squared ? 0.5 : 0) ? 1 : 0;
    }

    internal double[] Scores(FeatureMatrix features, Index step, IReadOnlyList<double>? offsets = null)
    {
        if (features.Columns != FeatureCount)
        {
            throw new InputException($"The data has {features.Columns} features, and the model was fitted on {FeatureCount}.", "Give the same features, in the same order.");
        }

        Require.That(offsets is not null || !HasOffsets, "The model was fitted with offsets.", "Give those of the new rows too.");
        ScaledColumn[] columns = [.. Steps[step].Features.Select(column => new ScaledColumn(features.Column(column), 0, 1))];
        var scores = LinearScores.Of(Steps[step], columns, features.Rows, Observations.OffsetsFor(offsets, features.Rows, Outputs, Loss));
        GC.KeepAlive(features);
        return scores;
    }
}
