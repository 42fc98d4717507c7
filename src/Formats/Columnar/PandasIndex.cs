using System.Text.Json;

namespace GapSafe.Formats.Columnar;

/// <summary>What pandas notes of a data frame's index in the metadata of a Parquet or Arrow file.</summary>
internal sealed class PandasIndex
{
    public const string Key = "pandas";

    private const string Unnamed = "__index_level_";

    private readonly HashSet<string?> names = [];
    private readonly (string? Name, long Start, long Step)? range;

    /// <param name="metadata">The JSON text, if the file has it.</param>
    /// <param name="rows">The table's rows. A range of another length was noted before they were filtered or split.</param>
    public PandasIndex(string? metadata, long rows)
    {
        using var document = JsonDocument.Parse(metadata ?? "{}");
        var hasLevels = document.RootElement.TryGetProperty("index_columns", out var levels);
        foreach (var level in hasLevels ? levels.EnumerateArray().ToArray() : [])
        {
            if (level.ValueKind == JsonValueKind.String)
            {
                names.Add(level.GetString());
            }
            else if (Whole(level, "start") is { } start && Whole(level, "step") is { } step and not 0 && Whole(level, "stop") is { } stop)
            {
                var name = level.TryGetProperty("name", out var given) && given.ValueKind == JsonValueKind.String
                    ? given.GetString()
                    : null;
                var onlyCounts = (name, start, step) is (null, 0, 1);
                range = !onlyCounts && Math.Ceiling((double)((Int128)stop - start) / step) == rows ? (name, start, step) : null;
            }
        }
    }

    /// <summary>Marks the columns of the index. An evenly spaced one is stored as its ends alone, and becomes a last column.</summary>
    public List<ColumnPart> Apply(IEnumerable<ColumnPart> parts, long firstRow, long rows)
    {
        List<ColumnPart> marked = [.. parts.Select(Mark)];
        if (range is var (name, start, step) && !marked.Exists(part => part.Name == name))
        {
            long[] Labels() => [.. Enumerable.Range(0, (int)rows).Select(row => start + (step * (firstRow + row)))];
            marked.Add(new ColumnPart(name ?? $"{Unnamed}0__", "int64")
            {
                Values = spelled => ColumnValues.Of<long>(Labels(), spelled),
                IsRowLabels = true,
                IsUnnamed = name is null,
            });
        }

        return marked;
    }

    private static long? Whole(JsonElement level, string name) =>
        level.ValueKind == JsonValueKind.Object && level.TryGetProperty(name, out var value)
        && value.ValueKind == JsonValueKind.Number && value.TryGetInt64(out var whole)
            ? whole
            : null;

    private ColumnPart Mark(ColumnPart part)
    {
        var isUnnamed = part.Name.StartsWith(Unnamed, StringComparison.Ordinal);
        return isUnnamed || names.Contains(part.Name) ? part with { IsRowLabels = true, IsUnnamed = isUnnamed, Vectors = null } : part;
    }
}
