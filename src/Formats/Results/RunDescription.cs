using System.Text.Json;
using System.Text.Json.Serialization;

namespace GapSafe.Formats.Results;

/// <summary>What was asked for, and of which data: all that a result folder needs besides the fit. A job stores it in place of the data.</summary>
internal sealed record RunDescription(RunOptions Options, DataDescription Data, double ReadSeconds)
{
    public const int CurrentFormat = 1;

    [JsonPropertyOrder(-1)]
    public int Format { get; init; } = CurrentFormat;

    public static RunDescription FromJson(string json) => StoredJson.Read(json, StoredJson.Default.RunDescription, "The job's description");

    public string ToJson() => JsonSerializer.Serialize(this, StoredJson.Default.RunDescription);
}

/// <summary>The options of a run.</summary>
/// <param name="Data">The files, by their full paths, and how they were read.</param>
/// <param name="Model">The model and its grid.</param>
/// <param name="Method">Stored apart, since it is no public part of <see cref="FitOptions"/>.</param>
/// <param name="CrossValidation">Null for a single path.</param>
internal sealed record RunOptions(DataRequest Data, FitOptions Model, MethodOptions Method, CrossValidationOptions? CrossValidation = null)
{
    /// <summary>What the engine takes.</summary>
    [JsonIgnore]
    public FitOptions Fit => Model with { Method = Method };
}
