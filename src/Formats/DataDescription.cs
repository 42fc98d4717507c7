using GapSafe.Formats.Rows;

namespace GapSafe.Formats;

/// <summary>What a result or a job keeps of its data. It passes through System.Text.Json unchanged.</summary>
internal sealed record DataDescription
{
    public required int Rows { get; init; }

    public required int Features { get; init; }

    /// <summary>Covers the prepared matrix, targets, weights, groups, factors and terms, but neither names nor folds.</summary>
    public required string Hash { get; init; }

    public required IReadOnlyList<string> TargetNames { get; init; }

    public required Preprocessing Preprocessing { get; init; }

    public bool Sparse { get; init; }

    public bool Gridded { get; init; }

    /// <summary>Whether the user or a grid gave the groups. Groups that only hold a text column's indicators leave the default τ at 1.</summary>
    public bool GroupsGiven { get; init; }

    /// <summary>The number of groups; null when every feature is its own.</summary>
    public int? GroupCount { get; init; }

    /// <summary>The sorted strata of a Cox model; null if it has none.</summary>
    public IReadOnlyList<string>? Strata { get; init; }

    /// <summary>For a Cox model, the number of rows that end in an event.</summary>
    public int? Events { get; init; }

    public IReadOnlyList<string> Notices { get; init; } = [];

    /// <summary>What may be wrong with the data; null if nothing is known.</summary>
    public IReadOnlyList<DataWarning>? Warnings { get; init; }

    /// <summary>The data's rows that are not used; null if all are.</summary>
    public IReadOnlyList<LeftOut>? LeftOut { get; init; }

    /// <summary>The side files whose rows were matched by label, by their options; null if none was.</summary>
    public IReadOnlyList<string>? MatchedByLabel { get; init; }

    /// <summary>Which rows were used and why others were not, as a sentence; null where that goes without saying.</summary>
    public string? RowsInWords()
    {
        var matched = MatchedByLabel is null ? "" : $", matched by label with {string.Join(" and ", MatchedByLabel)}";
        if (LeftOut is null)
        {
            return matched.Length == 0 ? null : $"All {Rows:N0} rows were used{matched}.";
        }

        var reasons = string.Join("; ", LeftOut.Select(some => $"{some.Rows:N0} {some.Reason}"));
        return $"{Rows:N0} of {Rows + LeftOut.Sum(some => some.Rows):N0} rows were used{matched}. Left out: {reasons}.";
    }

    public double DefaultTau() => GroupsGiven ? 0.5 : 1;

    public string FeatureName(int column) => FeatureNames.Of(Preprocessing)[column];
}
