namespace GapSafe.Formats;

/// <summary>What a result or a job keeps of its data. It passes through System.Text.Json unchanged.</summary>
internal sealed record DataDescription
{
    public required int Rows { get; init; }

    public required int Features { get; init; }

    /// <summary>Covers the prepared matrix, targets, weights, groups and factors, but neither names nor folds.</summary>
    public required string Hash { get; init; }

    public required IReadOnlyList<string> TargetNames { get; init; }

    public required Preprocessing Preprocessing { get; init; }

    public bool Sparse { get; init; }

    public bool Gridded { get; init; }

    /// <summary>Whether the user or a grid gave the groups. Groups that only hold a text column's indicators leave the default τ at 1.</summary>
    public bool GroupsGiven { get; init; }

    /// <summary>The number of groups; null when every feature is its own.</summary>
    public int? GroupCount { get; init; }

    public IReadOnlyList<string> Notices { get; init; } = [];

    public double DefaultTau() => GroupsGiven ? 0.5 : 1;

    public string FeatureName(int column) => FeatureNames.Of(Preprocessing)[column];
}
