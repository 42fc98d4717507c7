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
}
