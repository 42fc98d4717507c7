namespace GapSafe;

/// <summary>The model at one λ, with its certificate.</summary>
public sealed record PathStep
{
    internal PathStep(double lambda, int[] features, double[] coefficients, double[] intercepts) =>
        (Lambda, Features, Coefficients, Intercepts) = (lambda, features, coefficients, intercepts);

    /// <summary>The strength of the penalty.</summary>
    public double Lambda { get; }

    /// <summary>The columns with a non-zero coefficient, in rising order.</summary>
    public IReadOnlyList<int> Features { get; internal init; }

    /// <summary>For each of <see cref="Features"/> in turn, its coefficient for each output, on the data's own scale.</summary>
    public IReadOnlyList<double> Coefficients { get; }

    /// <summary>The intercept of each output.</summary>
    public IReadOnlyList<double> Intercepts { get; }

    /// <summary>The loss plus the penalty.</summary>
    public double Objective { get; internal init; }

    /// <summary>The duality gap over all features, relative to the null objective: a bound on the distance to the best objective.</summary>
    /// <remarks>It includes the bound on its own rounding error, unless that is below 1e-13 and the step converged.</remarks>
    public double Gap { get; internal init; }

    /// <summary>Whether the gap meets the tolerance.</summary>
    public bool Converged { get; internal init; }

    /// <summary>For each of <see cref="Features"/>, its column's weighted deviation: about the mean with an intercept, and about 0 without.</summary>
    internal IReadOnlyList<double>? Deviations { get; init; }

    /// <summary>Why it could not be proved. One step of a path also has what holds for all of them.</summary>
    internal Finding[] Findings { get; init; } = [];

    internal StepEffort Effort { get; init; }

    /// <summary>The error on the rows that a fold holds out; null on a path over all rows.</summary>
    internal HeldOutError? HeldOut { get; init; }
}

/// <summary>A fold's error, and its standard error over the held-out rows.</summary>
internal readonly record struct HeldOutError(double Mean, double StandardError);
