namespace GapSafe.Losses;

/// <summary>What a loss predicts. The checks of its targets, its metrics and its folds follow from this.</summary>
internal enum TargetKind
{
    Numbers,
    Classes,
    Counts,
    Survival,
}

/// <summary>All that the engine knows of a loss before it has rows.</summary>
internal sealed record LossFamily(Loss Loss, string Name, TargetKind Target, Func<Outcomes, double[], Workers, LossFunction> Create)
{
    public static LossFamily Of(Loss loss) => loss switch
    {
        Loss.Squared => new(loss, "squared", TargetKind.Numbers, (rows, weights, _) => new SquaredLoss(rows.Response, weights)),
        Loss.Logistic => new(loss, "logistic", TargetKind.Classes, (rows, weights, workers) => new LogisticLoss(rows.Response, weights, workers)),
        Loss.Multinomial => new(
            loss, "multinomial", TargetKind.Classes, (rows, weights, workers) => new MultinomialLoss(rows.Response, weights, workers)),
        Loss.Poisson => new(loss, "Poisson", TargetKind.Counts, (rows, weights, workers) => new PoissonLoss(rows.Response, weights, workers)),
        Loss.Cox => new(loss, "Cox", TargetKind.Survival, (rows, weights, _) => new CoxLoss(new RiskSets(rows.Lifetimes!, weights))),
        _ => throw new InputException($"There is no loss {loss}.", $"Choose from {string.Join(", ", Enum.GetNames<Loss>())}."),
    };

    /// <summary>What some scores predict, output after output. For survival, that is the hazard over the baseline's.</summary>
    public double[] Means(double[] scores, int rows)
    {
        if (Target is TargetKind.Survival or TargetKind.Counts)
        {
            return scores.Map(Math.Exp);
        }

        // The residual of a response of zero is minus the prediction.
        var negated = new double[scores.Length];
        Create(new(this, new double[scores.Length]), new double[rows], Workers.One).Residual(scores, negated);
        return negated.Map(value => 0 - value);
    }
}

/// <summary>What some rows give their loss, besides their weights.</summary>
/// <param name="Family">The loss.</param>
/// <param name="Response">Output after output: values, an indicator for each class or for the second, counts, or whether there was an event.</param>
internal sealed record Outcomes(LossFamily Family, double[] Response)
{
    /// <summary>Laid out as the response. Those of squared loss are taken from the response instead.</summary>
    public double[]? Offsets { get; init; }

    public Lifetimes? Lifetimes { get; init; }

    public LossFunction Weighed(double[] weights, Workers? workers = null) => Family.Create(this, weights, workers ?? Workers.One);
}
