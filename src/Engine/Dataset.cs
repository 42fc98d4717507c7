namespace GapSafe;

/// <summary>The data to fit, with all that is given for each row or each feature.</summary>
/// <param name="Features">A row for each observation and a column for each feature.</param>
/// <param name="Targets">What to predict for each row.</param>
public sealed record Dataset(FeatureMatrix Features, Targets Targets)
{
    /// <summary>A weight of 0 or more for each row. By default all rows weigh the same.</summary>
    public IReadOnlyList<double>? RowWeights { get; init; }

    /// <summary>A group label for each feature, in any order. By default every feature is its own group.</summary>
    public IReadOnlyList<int>? Groups { get; init; }

    /// <summary>A weight for each group, in order of first appearance. The default is the square root of its number of penalised features.</summary>
    public IReadOnlyList<double>? GroupWeights { get; init; }

    /// <summary>A factor for each feature, 1 by default. 0 leaves the feature unpenalised, and infinity excludes it.</summary>
    public IReadOnlyList<double>? PenaltyFactors { get; init; }

    /// <summary>A known part of each row's score, such as the log of an exposure. For several outputs, they stand output after output.</summary>
    public IReadOnlyList<double>? Offsets { get; init; }

    /// <summary>For the Cox loss, a label for each row. Each stratum has its own baseline hazard.</summary>
    public IReadOnlyList<int>? Strata { get; init; }

    /// <summary>The least that a coefficient may be, on the data's own scale: one value of 0 or less for all features, or one for each.</summary>
    public IReadOnlyList<double>? LowerBounds { get; init; }

    /// <summary>The most that a coefficient may be: one value of 0 or more for all features, or one for each.</summary>
    public IReadOnlyList<double>? UpperBounds { get; init; }
}
