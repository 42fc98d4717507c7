using System.Text.Json.Serialization;

namespace GapSafe.Formats;

/// <summary>The files to read and how to prepare them, as the user asked.</summary>
internal sealed record DataRequest(IReadOnlyList<string> Paths)
{
    /// <summary>Column names of the table or of the target file, or one VAR@LAT,LON of gridded data.</summary>
    public string? Target { get; init; }

    public string? TargetFile { get; init; }

    public IReadOnlyList<string> Drop { get; init; } = [];

    public MissingPolicy Missing { get; init; } = MissingPolicy.Error;

    /// <summary>A file, or a column of the table.</summary>
    public string? Weights { get; init; }

    public string? GroupsFile { get; init; }

    public int? GroupSize { get; init; }

    public string? GroupWeightsFile { get; init; }

    public string? PenaltyFactorsFile { get; init; }

    public string? FoldFile { get; init; }

    public GridRequest Grid { get; init; } = new();

    // The rest is null where a stored request lacks it.
    public string? Id { get; init; }

    public string? CovariatesFile { get; init; }

    public IReadOnlyList<string>? Unpenalized { get; init; }

    public IReadOnlyList<string>? Categorical { get; init; }

    public IReadOnlyList<string>? MissingValues { get; init; }

    public bool? Transpose { get; init; }

    public string? Sheet { get; init; }

    /// <summary>A file, or columns of the table.</summary>
    public string? Offset { get; init; }

    /// <summary>The same, for values whose logarithms are the offsets.</summary>
    public string? Exposure { get; init; }

    /// <summary>A file, or columns of the table.</summary>
    public string? Strata { get; init; }

    /// <summary>A number, or a file.</summary>
    public string? Lower { get; init; }

    /// <summary>A number, or a file.</summary>
    public string? Upper { get; init; }

    /// <summary>The loss, if one was named, which says what the targets must be. It is stored with the model's options.</summary>
    [JsonIgnore]
    public Loss? Loss { get; init; }

    /// <summary>For new rows, the request of the fit. The columns that it named are looked for in their files too.</summary>
    [JsonIgnore]
    public DataRequest? Fitted { get; init; }

    [JsonIgnore]
    public bool HasOffsets => (Offset ?? Exposure) is not null;

    [JsonIgnore]
    public string OffsetOption => Exposure is null ? "--offset" : "--exposure";

    /// <summary>Whether any file about rows is named.</summary>
    [JsonIgnore]
    public bool HasRowFiles =>
        (TargetFile ?? CovariatesFile ?? FoldFile) is not null || Array.Exists([Weights, Offset, Exposure, Strata], Path.Exists);
}

internal enum MissingPolicy
{
    Error,
    DropRows,
    Mean,
}
