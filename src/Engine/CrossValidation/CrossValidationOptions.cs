namespace GapSafe;

/// <summary>The grid to search, how to split the rows, and how to choose.</summary>
public sealed record CrossValidationOptions
{
    /// <summary>The τ values to try. By default, only <see cref="FitOptions.Tau"/>.</summary>
    public IReadOnlyList<double>? Taus { get; init; }

    /// <summary>The α values to try. By default, only <see cref="FitOptions.Alpha"/>.</summary>
    public IReadOnlyList<double>? Alphas { get; init; }

    /// <summary>The number of folds, unless <see cref="FoldLabels"/> or <see cref="Holdout"/> is given.</summary>
    public int Folds { get; init; } = 5;

    /// <summary>A fold label for each row. Folds are numbered from 0 in the labels' rising order.</summary>
    public IReadOnlyList<int>? FoldLabels { get; init; }

    /// <summary>The share of rows to hold out once, in place of folds.</summary>
    public double? Holdout { get; init; }

    /// <summary>How rows are dealt to the folds or the holdout.</summary>
    public Split Split { get; init; } = Split.Random;

    /// <summary>Seeds a random split. A seed gives the same folds in every release.</summary>
    public long Seed { get; init; }

    /// <summary>The held-out error. The default is the mean squared error for squared loss, and the deviance otherwise.</summary>
    public Metric? Metric { get; init; }

    /// <summary>How λ is chosen from the errors.</summary>
    public SelectionRule Select { get; init; } = SelectionRule.Best;

    /// <summary>Whether to also try γ × each model + (1 − γ) × its unpenalised refit on the same features, for γ = 0, ¼, ½ and ¾.</summary>
    public bool Relax { get; init; }

    /// <summary>Ends a grid once its mean error has not improved for this many steps.</summary>
    public int? Patience { get; init; }
}

/// <summary>How rows are dealt to folds.</summary>
public enum Split
{
    /// <summary>At random, with each class, or the events, spread evenly.</summary>
    Random,

    /// <summary>In runs of consecutive rows, as time series need. A holdout is the last run.</summary>
    Blocks,
}

/// <summary>A measure of held-out error.</summary>
public enum Metric
{
    /// <summary>The squared error, summed over outputs.</summary>
    Mse,

    /// <summary>The absolute error, summed over outputs.</summary>
    Mae,

    /// <summary>Twice the loss. For Cox, twice what the held-out rows add to it.</summary>
    Deviance,

    /// <summary>The share of rows put in the wrong class.</summary>
    Error,

    /// <summary>The area under the ROC curve of two classes, which is maximised.</summary>
    Auc,

    /// <summary>Harrell's share of comparable pairs in which the row with the higher score has its event first, which is maximised.</summary>
    Concordance,
}

/// <summary>How λ is chosen.</summary>
public enum SelectionRule
{
    /// <summary>The best mean error.</summary>
    Best,

    /// <summary>The largest λ within one standard error of the best, at the best's τ and α.</summary>
    OneStandardError,
}
