using System.Text.Json;
using System.Text.Json.Serialization;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Storage;

namespace GapSafe.Grains.Data;

/// <summary>All that a job fits, except the matrix and the columns' penalties.</summary>
/// <remarks>
/// Readers of the first format look at no version here, and pass over options that they do not know.
/// So a later one begins with a header of no bytes, which they refuse, and then gives its version.
/// </remarks>
internal sealed record StudyInput(
    Targets Targets,
    double[]? RowWeights,
    int Features,
    bool Grouped,
    FitOptions Options,
    CrossValidationOptions? Validation,
    ModelTerms Terms)
{
    /// <summary>The earliest format that holds it.</summary>
    public int Format => HasLaterModel || HasLaterSearch ? StoredFormat.MoreModels : StoredFormat.First;

    /// <summary>Whether some α that it tries is 0.</summary>
    public bool HasRidge => Validation?.Alphas?.Contains(0) ?? Options.Alpha == 0;

    private bool HasLaterModel =>
        Terms != new ModelTerms() || HasRidge || Options is { Loss: Loss.Poisson or Loss.Cox } or { Ungrouped: true } or { Ties: not null };

    private bool HasLaterSearch => Validation is { Relax: true } or { Patience: not null } or { Metric: Metric.Concordance };

    public static StudyInput Read(PieceReader reader)
    {
        var json = reader.ReadArray<byte>();
        var isLater = json.Length == 0;
        if (isLater)
        {
            StoredFormat.RequireKnown(reader.Read<int>());
            json = reader.ReadArray<byte>();
        }

        var header = Parse(json);
        var targets = new Targets(reader.ReadArray<double>(), header.Outputs, header.Classes);
        var weights = reader.ReadOptional<double>();
        var folds = reader.ReadOptional<int>();
        ModelTerms terms = isLater
            ? new(reader.ReadOptional<double>(), reader.ReadOptional<int>(), reader.ReadOptional<double>(), reader.ReadOptional<double>())
            : new();
        var validation = header.Validation is null ? null : header.Validation with { FoldLabels = folds };
        return new(targets, weights, header.Features, header.Grouped, header.Options with { Method = header.Method }, validation, terms);
    }

    public void Write(PieceWriter writer)
    {
        var isLater = Format > StoredFormat.First;
        if (isLater)
        {
            writer.WriteArray<byte>([]).Write(Format);
        }

        var validation = Validation is null ? null : Validation with { FoldLabels = null };
        var header = new Header(Targets.Outputs, Targets.Classes, Features, Grouped, Options, Options.Method, validation);
        writer.WriteArray<byte>(JsonSerializer.SerializeToUtf8Bytes(header, StudyJson.Default.Header))
            .WriteArray<double>(Targets.Values)
            .WriteOptional(RowWeights)
            .WriteOptional(Validation?.FoldLabels?.ToArray());
        if (isLater)
        {
            writer.WriteOptional(Terms.Offsets).WriteOptional(Terms.Strata).WriteOptional(Terms.Lower).WriteOptional(Terms.Upper);
        }
    }

    public Study ToStudy() => new(Targets, RowWeights, Features, Grouped, Options, Validation, Terms);

    private static Header Parse(byte[] json)
    {
        try
        {
            return JsonSerializer.Deserialize(json, StudyJson.Default.Header) ?? throw new JsonException("They are null.");
        }
        catch (JsonException error)
        {
            throw new InvalidDataException("The options cannot be read.", error);
        }
    }

    internal sealed record Header(
        int Outputs,
        IReadOnlyList<string>? Classes,
        int Features,
        bool Grouped,
        FitOptions Options,
        MethodOptions Method,
        CrossValidationOptions? Validation);
}

[JsonSourceGenerationOptions(UseStringEnumConverter = true, GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(StudyInput.Header))]
internal sealed partial class StudyJson : JsonSerializerContext;
