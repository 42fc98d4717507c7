namespace GapSafe;

/// <summary>The model, its λ grid, and how to solve it.</summary>
public sealed record FitOptions
{
    /// <summary>The loss. By default it is squared for numbers, logistic for two classes and multinomial for more.</summary>
    public Loss? Loss { get; init; }

    /// <summary>1 is the Lasso, 0 the Group Lasso, and between them lies the Sparse-Group Lasso. The default is 0.5 with groups and 1 without.</summary>
    public double? Tau { get; init; }

    /// <summary>The share of the penalty that makes coefficients zero. The rest is a ridge term, so 0 is ridge regression.</summary>
    public double Alpha { get; init; } = 1;

    /// <summary>Whether each of a feature's outputs or classes is penalised by itself, so that it can enter for only some of them.</summary>
    public bool Ungrouped { get; init; }

    /// <summary>How the Cox loss counts events at the same time; Efron's way by default.</summary>
    public Ties? Ties { get; init; }

    /// <summary>Whether to fit an unpenalised intercept. The Cox loss never has one.</summary>
    public bool Intercept { get; init; } = true;

    /// <summary>Whether to penalise columns as if scaled to unit deviation. Coefficients are always reported on the data's own scale.</summary>
    public bool Standardize { get; init; } = true;

    /// <summary>The length of the geometric λ grid, which starts at the smallest λ that leaves every coefficient zero.</summary>
    public int LambdaCount { get; init; } = 100;

    /// <summary>The grid's last λ over its first. The default is 0.01 with more features than rows, and 0.0001 otherwise.</summary>
    public double? LambdaRatio { get; init; }

    /// <summary>The λ values to use in place of the geometric grid, in any order.</summary>
    public IReadOnlyList<double>? Lambdas { get; init; }

    /// <summary>The duality gap to reach at each λ, relative to the objective of the null model.</summary>
    public double Tolerance { get; init; } = 1e-6;

    /// <summary>Ends the grid before the path on all rows first uses more features than this.</summary>
    public int? MaxFeatures { get; init; }

    /// <summary>The number of threads; all cores by default. Results do not depend on it.</summary>
    public int? Threads { get; init; }

    internal MethodOptions Method { get; init; } = new();

    internal Screening.ScreeningObserver? Observer { get; init; }
}

/// <summary>How a prediction's error is measured in the objective.</summary>
public enum Loss
{
    /// <summary>Half the squared error, summed over outputs.</summary>
    Squared,

    /// <summary>The negative log-likelihood of two classes.</summary>
    Logistic,

    /// <summary>The negative log-likelihood of two or more classes.</summary>
    Multinomial,

    /// <summary>Half the deviance of counts, whose mean is the exponential of the score.</summary>
    Poisson,

    /// <summary>The negative log partial likelihood. Its targets are a time and an event of 0 or 1, or a start, a stop and an event.</summary>
    Cox,
}

/// <summary>How the Cox loss counts events at the same time.</summary>
public enum Ties
{
    /// <summary>Each leaves the risk set by a share before the next.</summary>
    Efron,

    /// <summary>All have the same risk set.</summary>
    Breslow,
}
