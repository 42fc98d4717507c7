using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;

namespace GapSafe.Formats.Results;

/// <summary>How result.json and a job's description are written. The code is generated, which spares each run the start-up of reflection.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    GenerationMode = JsonSourceGenerationMode.Metadata,
    Converters =
    [
        typeof(Word<Loss>), typeof(Word<Metric>), typeof(Word<Split>), typeof(Word<SelectionRule>), typeof(Word<MissingPolicy>),
        typeof(Word<SolverKind>), typeof(Word<ScreeningTime>), typeof(Word<WarmStart>), typeof(Word<Ties>),
    ])]
[JsonSerializable(typeof(RunDescription))]
[JsonSerializable(typeof(Manifest))]
internal sealed partial class StoredJson : JsonSerializerContext
{
    /// <summary>Checks the format's number first, so that a newer document is refused for that and not for its shape.</summary>
    public static T Read<T>(string json, JsonTypeInfo<T> type, string place)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            return FormatOf(document.RootElement) switch
            {
                >= 1 and <= Results.RunDescription.CurrentFormat => document.Deserialize(type)!,
                > Results.RunDescription.CurrentFormat and var format => throw new InputException(
                    $"{place} has format {format}, and this gapsafe reads up to format {Results.RunDescription.CurrentFormat}.",
                    "Update gapsafe."),
                _ => throw new JsonException("It names no format."),
            };
        }
        catch (JsonException damage)
        {
            throw Results.Manifest.Damaged(place, damage.Message);
        }
    }

    public static int? FormatOf(JsonElement root) =>
        root.ValueKind == JsonValueKind.Object && root.TryGetProperty("format", out var format)
        && format.ValueKind == JsonValueKind.Number && format.TryGetInt32(out var number) ? number : null;
}

/// <summary>Stores a choice as the word that the command line takes for it.</summary>
internal sealed class Word<T> : JsonConverter<T>
    where T : struct, Enum
{
    public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
        Words.Parse<T>(reader.GetString()) ?? throw new JsonException($"\"{reader.GetString()}\" is not one of {Words.All<T>(", ")}.");

    public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) => writer.WriteStringValue(Words.Of(value));
}

/// <summary>What users call each value of an enumeration.</summary>
internal static class Words
{
    public static string Of(Enum value) => value switch
    {
        SelectionRule.Best => "min",
        SelectionRule.OneStandardError => "1se",
        _ => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString()),
    };

    public static string All<T>(string separator)
        where T : struct, Enum => string.Join(separator, Each(typeof(T)).Select(Of));

    public static T? Parse<T>(string? word)
        where T : struct, Enum => (T?)Each(typeof(T)).FirstOrDefault(value => Of(value).Equals(word, StringComparison.OrdinalIgnoreCase));

    // Boxed values need no generic code for each enumeration, which the JIT would have to compile at every start.
    private static IEnumerable<Enum> Each(Type type) => Enum.GetValues(type).Cast<Enum>();
}
