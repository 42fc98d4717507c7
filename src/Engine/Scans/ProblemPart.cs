namespace GapSafe.Scans;

/// <summary>Whole groups of columns with their penalty settings: all of a problem, or one shard's part of it.</summary>
internal sealed record ProblemPart(FeatureMatrix Matrix)
{
    /// <summary>Each column's rising index in the whole problem; null when the part is the whole problem.</summary>
    public int[]? Ids { get; init; }

    /// <summary>A group label for each column; null when every column is its own group.</summary>
    public int[]? Groups { get; init; }

    /// <summary>For each column, the weight of its group; null for the default weights.</summary>
    public double[]? GroupWeights { get; init; }

    /// <summary>Each column's penalty factor; null when all are 1.</summary>
    public double[]? Factors { get; init; }
}
