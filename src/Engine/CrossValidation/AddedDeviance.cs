using GapSafe.Losses;
using GapSafe.Paths;

namespace GapSafe.CrossValidation;

/// <summary>
/// Verweij and van Houwelingen's error for the Cox loss: the deviance of all rows less that of the training rows, over the held-out weight.
/// The held-out rows alone would make risk sets too small to tell much.
/// </summary>
internal sealed class AddedDeviance(Observations observations, FoldAssignment folds, int fold)
{
    private readonly LossFunction ofAll = observations.Outcomes.Weighed(observations.ScaledWeights(null));
    private readonly LossFunction ofTraining = observations.Outcomes.Weighed(folds.TrainingWeights(fold));
    private readonly double[] residual = new double[observations.Rows];

    public HeldOutError Of(double[] scores)
    {
        var share = folds.Weights[fold];
        ofTraining.Residual(scores, residual);
        var training = ofTraining.Value(scores, residual);
        ofAll.Residual(scores, residual);
        var mean = 2 * (ofAll.Value(scores, residual) - ((1 - share) * training)) / share;
        if (folds.Count > 1)
        {
            return new(mean, 0);
        }

        var losses = new double[residual.Length];
        ofAll.RowLosses(scores, residual, losses);
        return new(mean, 2 * Metrics.Average(losses, folds.HeldOutWeights(fold)).StandardError);
    }
}
