using System.Reflection;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace GapSafe.Formats.Results;

/// <summary>The content of result.json.</summary>
internal sealed record Manifest
{
    public required int Format { get; init; }

    public required string Version { get; init; }

    public required FittedModel Model { get; init; }

    /// <summary>The model's classes, stored here where other programs look for them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.Never)]
    public IReadOnlyList<string>? Classes { get; init; }

    public Choice? Selected { get; init; }

    public required int Steps { get; init; }

    public required Timings Seconds { get; init; }

    public required IReadOnlyList<string> Notices { get; init; }

    public required RunOptions Options { get; init; }

    public required DataDescription Data { get; init; }

    public required IReadOnlyDictionary<int, double> Deviations { get; init; }

    public static Manifest Of(RunResult result)
    {
        var (options, data) = (result.Description.Options, result.Description.Data);
        var gridPoints = result.Steps.SelectMany(step => step.Features).Where(column => column < data.Preprocessing.Columns.Count);
        return new Manifest
        {
            Format = options.Format,
            Version = typeof(Manifest).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion,
            Model = result.Model with { Classes = null },
            Classes = result.Model.Classes,
            Selected = result.Validation is { Selected: var point, Metric: var metric, IsRelaxed: var isRelaxed }
                ? new Choice(point.Tau, point.Alpha, point.Step, point.Lambda, point.Mean, point.StandardError, metric)
                {
                    Gamma = isRelaxed ? point.Gamma : null,
                }
                : null,
            Steps = result.Steps.Count,
            Seconds = result.Seconds,
            Notices = result.Notices,
            Options = options with { CrossValidation = options.CrossValidation is { } validation ? validation with { FoldLabels = null } : null },
            Data = data with { Preprocessing = data.Preprocessing with { Grid = data.Preprocessing.Grid?.Keep(gridPoints) } },
            Deviations = result.Deviations,
        };
    }

    public static InputException Damaged(string place, string cause) =>
        new($"{place} is damaged. {cause}", "Restore it from a copy, or fit the model again.");

    public void Write(Stream output)
    {
        // The file is never part of a page, and people read it: names keep their own letters.
        using var writer = new Utf8JsonWriter(output, new JsonWriterOptions { Indented = true, NewLine = "\n", Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping });
        JsonSerializer.Serialize(writer, this, StoredJson.Default.Manifest);
        output.WriteByte((byte)'\n');
    }

    internal sealed record Choice(double Tau, double Alpha, int Step, double Lambda, double Mean, double Se, Metric Metric)
    {
        /// <summary>Null unless relaxed models were tried.</summary>
        public double? Gamma { get; init; }
    }
}
