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
    public IReadOnlyList<double> Coefficients { get; internal init; }

    /// <summary>The intercept of each output.</summary>
    public IReadOnlyList<double> Intercepts { get; internal init; }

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

    /// <summary>In a fold of a relaxed search, the held-out error of the blend at each γ below 1.</summary>
    internal HeldOutError[]? RelaxedErrors { get; init; }

    /// <summary>In the refit of a relaxed search, the blend at the selected γ if that is below 1. It has the same features.</summary>
    internal PathStep? Relaxed { get; init; }

    /// <summary>For the Cox loss on all rows. The blend has it, if there is one.</summary>
    internal Survival? Survival { get; init; }

    /// <summary>What selection needs of a fold's step.</summary>
    internal PathStep WithoutModel() =>
        new(Lambda, [], [], []) { Gap = Gap, Converged = Converged, HeldOut = HeldOut, RelaxedErrors = RelaxedErrors, Findings = Findings };
}

/// <summary>A fold's error, and its standard error over the held-out rows.</summary>
internal readonly record struct HeldOutError(double Mean, double StandardError);
