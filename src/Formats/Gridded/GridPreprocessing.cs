using System.Runtime.InteropServices;
using System.Text.Json.Serialization;

namespace GapSafe.Formats.Gridded;

/// <summary>How gridded files became features: enough to prepare new files alike, and to draw a map. Feature names carry the places.</summary>
internal sealed record GridPreprocessing
{
    public required GridRequest Request { get; init; }

    public required MissingPolicy Missing { get; init; }

    public required Cadence Cadence { get; init; }

    [JsonConverter(typeof(JsonStringEnumConverter<CfCalendar>))]
    public required CfCalendar Calendar { get; init; }

    /// <summary>The position of the first time step, from which trends count.</summary>
    public required long Origin { get; init; }

    /// <summary>How many positions the target lies ahead of the features.</summary>
    public required long LeadPositions { get; init; }

    /// <summary>The first and last time step, in words.</summary>
    public required string Period { get; init; }

    /// <summary>The target's grid point; null when a series was given.</summary>
    public Place? Target { get; init; }

    public required IReadOnlyList<FieldDescription> Fields { get; init; }

    /// <summary>The rising columns that have statistics; null when all do.</summary>
    public int[]? Columns { get; init; }

    /// <summary>The number of statistics of each column.</summary>
    public required int Width { get; init; }

    /// <summary>Little-endian doubles. For each column: the mean of its anomalies, then its baseline.</summary>
    public required byte[] Statistics { get; init; }

    /// <summary>Forgets the statistics of all other columns. A model needs only those of the columns that it uses.</summary>
    public GridPreprocessing Keep(IEnumerable<int> columns)
    {
        int[] kept = [.. columns.Distinct().Order()];
        return this with { Columns = kept, Statistics = [.. kept.SelectMany(column => MemoryMarshal.AsBytes(StatisticsOf(column).All).ToArray())] };
    }

    public ColumnStatistics StatisticsOf(int column)
    {
        var index = Columns is null ? column : Array.BinarySearch(Columns, column);
        var all = MemoryMarshal.Cast<byte, double>(Statistics.AsSpan());
        return index >= 0 && Width >= ColumnStatistics.FixedWidth && (index + 1L) * Width <= all.Length
            ? new ColumnStatistics(all.Slice(index * Width, Width))
            : throw new InputException($"The result holds no preprocessing for column {column}.", "It was altered: fit the model again.");
    }
}

/// <summary>A field's meaning and its grid.</summary>
internal sealed record FieldDescription(string Name, string LongName, string Units, GridExtent Grid);

/// <summary>A view of one column's statistics.</summary>
internal readonly ref struct ColumnStatistics(Span<double> all)
{
    public const int FixedWidth = 1;

    public Span<double> All { get; } = all;

    /// <summary>What stands in for a missing value.</summary>
    public ref double Mean => ref All[0];

    public Span<double> Baseline => All[FixedWidth..];
}
