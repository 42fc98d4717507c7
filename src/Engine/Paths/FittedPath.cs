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

    /// <summary>Predictions indexed as [row, output]: values for squared loss, and otherwise each class's probability.</summary>
    public double[,] Predict(FeatureMatrix features, Index step)
    {
        var (scores, rows) = (Scores(features, step), features.Rows);
        var predictions = new double[rows, Loss == Loss.Logistic ? 2 : Outputs];
        if (rows == 0)
        {
            return predictions;
        }

        // The residual of a response of zero is minus the prediction.
        var negated = new double[scores.Length];
        LossFunction.Of(Loss, new double[scores.Length], new double[rows]).Residual(scores, negated);
        for (var k = 0; k < negated.Length; k++)
        {
            predictions[k % rows, Loss == Loss.Logistic ? 1 : k / rows] = 0 - negated[k];
            if (Loss == Loss.Logistic)
            {
                predictions[k, 0] = 1 + negated[k];
            }
        }

        return predictions;
    }

    /// <summary>Each row's most probable class. A tie goes to the earlier class.</summary>
    public string[] Classify(FeatureMatrix features, Index step)
    {
        var classes = Classes ?? throw new InvalidOperationException("This model predicts numbers, not classes. Call Predict.");
        var scores = Scores(features, step);
        return [.. Enumerable.Range(0, features.Rows).Select(row => classes[ClassOf(Loss, scores, features.Rows, row)])];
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

    internal double[] Scores(FeatureMatrix features, Index step)
    {
        if (features.Columns != FeatureCount)
        {
            throw new InputException($"The data has {features.Columns} features, and the model was fitted on {FeatureCount}.", "Give the same features, in the same order.");
        }

        var scores = LinearScores.Of(Steps[step], [.. Steps[step].Features.Select(column => new ScaledColumn(features.Column(column), 0, 1))], features.Rows);
        GC.KeepAlive(features);
        return scores;
    }
}
