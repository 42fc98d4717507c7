using GapSafe.Formats.Side;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats;

/// <summary>Data that is ready to fit.</summary>
internal sealed record LoadedData(FeatureMatrix Features, SideData Side, DataDescription Description)
{
    /// <summary>Which features the matrix holds; null for all.</summary>
    public HeldColumns? Held { get; init; }

    public Dataset Dataset => new(Features, Side.Targets)
    {
        RowWeights = Side.RowWeights,
        Groups = Side.Groups,
        GroupWeights = Side.GroupWeights,
        PenaltyFactors = Side.PenaltyFactors,
        Offsets = Side.Terms.Offsets,
        Strata = Side.Terms.Strata,
        LowerBounds = Side.Terms.Lower,
        UpperBounds = Side.Terms.Upper,
    };
}

/// <summary>All that is given for each row, feature or group, beside the matrix.</summary>
internal sealed record SideData(Targets Targets)
{
    public double[]? RowWeights { get; init; }

    public int[]? FoldLabels { get; init; }

    /// <summary>Each feature's group, numbered in order of first appearance.</summary>
    public int[]? Groups { get; init; }

    public double[]? GroupWeights { get; init; }

    public double[]? PenaltyFactors { get; init; }

    /// <summary>The offsets, strata and bounds.</summary>
    public ModelTerms Terms { get; init; } = new();

    /// <summary>What each stratum's number stands for.</summary>
    public string[]? StratumNames { get; init; }

    /// <inheritdoc cref="DataDescription.Events"/>
    public int? Events { get; init; }
}

/// <summary>New rows, prepared as the training rows were.</summary>
/// <param name="Features">The model's features, in the model's order.</param>
/// <param name="SourceRows">The number of rows in the files.</param>
/// <param name="Notices">What the user should know of the reading.</param>
internal sealed record NewData(FeatureMatrix Features, int SourceRows, IReadOnlyList<string> Notices)
{
    /// <summary>The rising row in the files of each row of the matrix; null when none was left out.</summary>
    public int[]? KeptRows { get; init; }

    /// <summary>The offsets and strata of the rows in the files.</summary>
    public required RowTerms Terms { get; init; }

    /// <inheritdoc cref="LoadedData.Held"/>
    public HeldColumns? Held { get; init; }

    /// <summary>The time step of each row of gridded data.</summary>
    public IReadOnlyList<string>? Times { get; init; }

    /// <summary>The label of each row of a table, whether or not it was left out.</summary>
    public TextColumn? Labels { get; init; }

    public IReadOnlyList<DataWarning> Warnings { get; init; } = [];
}
