using System.Text.Json;
using System.Text.Json.Serialization;

namespace GapSafe.Formats.Results;

/// <summary>What was asked for, and of which data: all that a result folder needs besides the fit. A job stores it in place of the data.</summary>
internal sealed record RunDescription(RunOptions Options, DataDescription Data, double ReadSeconds)
{
    /// <summary>Format 2 added the Poisson and Cox losses, offsets, bounds, ridge, the ungrouped penalty and relaxed models.</summary>
    public const int CurrentFormat = 2;

    [JsonPropertyOrder(-1)]
    public int Format => Options.Format;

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

    /// <summary>The first format that has all that these options use. An earlier release would ignore the rest.</summary>
    [JsonIgnore]
    public int Format =>
        Data is { HasOffsets: false, Strata: null, Lower: null, Upper: null }
        && Model is { Loss: not (Loss.Poisson or Loss.Cox), Alpha: not 0, Ungrouped: false }
        && CrossValidation?.Relax != true && CrossValidation?.Alphas?.Contains(0) != true ? 1 : 2;
}
