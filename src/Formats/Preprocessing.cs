using GapSafe.Formats.Gridded;

namespace GapSafe.Formats;

/// <summary>How the columns of a file became features, so that new data can be treated alike.</summary>
internal sealed record Preprocessing
{
    public const int CurrentVersion = 1;

    public int Version { get; init; } = CurrentVersion;

    /// <summary>The columns that give the features, in order. A matrix is one vector column.</summary>
    public required IReadOnlyList<string> Columns { get; init; }

    /// <summary>For each text column, its sorted levels: one indicator each.</summary>
    public IReadOnlyDictionary<string, string[]>? Levels { get; init; }

    /// <summary>For each vector column, its number of features.</summary>
    public IReadOnlyDictionary<string, int>? Widths { get; init; }

    /// <summary>Whether the file had no names of its own, so that only positions identify its columns.</summary>
    public bool Positional { get; init; }

    /// <summary>For a table without a header, the positions of the columns that gave no feature.</summary>
    public IReadOnlyList<int>? Unused { get; init; }

    /// <summary>The index of a LIBSVM file's first feature, 0 or 1.</summary>
    public int? IndexBase { get; init; }

    public MissingPolicy Missing { get; init; }

    /// <summary>Under <see cref="MissingPolicy.Mean"/>, what stands in for a missing value of each feature.</summary>
    public IReadOnlyList<double>? Means { get; init; }

    /// <summary>What was done to gridded data; null for a table or a matrix.</summary>
    public GridPreprocessing? Grid { get; init; }

    /// <summary>Refuses a stored record that is newer than this program, or at odds with itself.</summary>
    public void Check()
    {
        if (Version > CurrentVersion)
        {
            throw new InputException($"The result's preprocessing has version {Version}, and this program reads up to {CurrentVersion}.", "Install a newer GapSafe.");
        }

        var sound = Columns.Count > 0 && IndexBase is null or 0 or 1
            && Widths?.All(vector => vector.Value > 0 && Levels?.ContainsKey(vector.Key) != true) != false
            && Levels?.Values.All(levels => levels is [_, ..]) != false
            && (Missing != MissingPolicy.Mean || Grid is not null || (Means?.Count == FeatureNames.Of(this).Count && Means.All(double.IsFinite)));
        if (!sound)
        {
            throw new InputException("The result's record of its preprocessing was altered.", "Fit the model again.");
        }
    }
}
