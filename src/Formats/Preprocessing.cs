using GapSafe.Formats.Gridded;

namespace GapSafe.Formats;

/// <summary>How the columns of a file became features, so that new data can be treated alike.</summary>
internal sealed record Preprocessing
{
    /// <summary>Version 2 added covariates, transposing, and the user's own spellings of a missing value.</summary>
    public const int CurrentVersion = 2;

    /// <summary>The first version that has all that this record uses.</summary>
    public int Version { get; init; } = 1;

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

    /// <summary>How the file of covariates became the last features.</summary>
    public Preprocessing? Covariates { get; init; }

    /// <summary>The column of labels, where only an option or another file told that it is one.</summary>
    public string? Id { get; init; }

    public IReadOnlyList<string>? MissingValues { get; init; }

    /// <summary>Whether the file had its features in rows.</summary>
    public bool? Transposed { get; init; }

    /// <summary>Adds what a request says of all its files.</summary>
    public Preprocessing With(DataRequest request, Preprocessing? covariates) => this with
    {
        Version = covariates is not null || request.MissingValues is not null || request.Transpose == true ? 2 : 1,
        Covariates = covariates,
        MissingValues = request.MissingValues,
        Transposed = request.Transpose,
    };

    /// <summary>Refuses a stored record that is newer than this program, or at odds with itself.</summary>
    public void Check()
    {
        if (Version > CurrentVersion)
        {
            throw new InputException($"The result's preprocessing has version {Version}, and this program reads up to {CurrentVersion}.", "Install a newer GapSafe.");
        }

        Covariates?.Check();
        var sound = Columns.Count > 0 && IndexBase is null or 0 or 1
            && Widths?.All(vector => vector.Value > 0 && Levels?.ContainsKey(vector.Key) != true) != false
            && Levels?.Values.All(levels => levels is [_, ..]) != false
            && (Missing != MissingPolicy.Mean || Grid is not null || (Means?.Count == FeatureNames.Of(this).OwnCount && Means.All(double.IsFinite)));
        if (!sound)
        {
            throw new InputException("The result's record of its preprocessing was altered.", "Fit the model again.");
        }
    }
}
