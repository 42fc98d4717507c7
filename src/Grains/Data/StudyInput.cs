using System.Text.Json;
using System.Text.Json.Serialization;
using GapSafe.Grains.Blocks;

namespace GapSafe.Grains.Data;

/// <summary>All that a job fits, except the matrix and what is given for each column.</summary>
internal sealed record StudyInput(Targets Targets, double[]? RowWeights, int Features, bool Grouped, FitOptions Options, CrossValidationOptions? Validation)
{
    public static StudyInput Read(PieceReader reader)
    {
        Header header;
        try
        {
            header = JsonSerializer.Deserialize(reader.ReadArray<byte>(), StudyJson.Default.Header) ?? throw new JsonException("They are null.");
        }
        catch (JsonException error)
        {
            throw new InvalidDataException("The options cannot be read.", error);
        }

        var targets = new Targets(reader.ReadArray<double>(), header.Outputs, header.Classes);
        var (weights, folds) = (reader.ReadOptional<double>(), reader.ReadOptional<int>());
        return new(targets, weights, header.Features, header.Grouped, header.Options with { Method = header.Method }, header.Validation is { } validation ? validation with { FoldLabels = folds } : null);
    }

    public void Write(PieceWriter writer)
    {
        var header = new Header(Targets.Outputs, Targets.Classes, Features, Grouped, Options, Options.Method, Validation is null ? null : Validation with { FoldLabels = null });
        writer.WriteArray<byte>(JsonSerializer.SerializeToUtf8Bytes(header, StudyJson.Default.Header))
            .WriteArray<double>(Targets.Values)
            .WriteOptional(RowWeights)
            .WriteOptional(Validation?.FoldLabels?.ToArray());
    }

    public Study ToStudy() => new(Targets, RowWeights, Features, Grouped, Options, Validation);

    internal sealed record Header(int Outputs, IReadOnlyList<string>? Classes, int Features, bool Grouped, FitOptions Options, MethodOptions Method, CrossValidationOptions? Validation);
}

[JsonSourceGenerationOptions(UseStringEnumConverter = true, GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(StudyInput.Header))]
internal sealed partial class StudyJson : JsonSerializerContext;
