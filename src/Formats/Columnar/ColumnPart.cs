namespace GapSafe.Formats.Columnar;

/// <summary>A typed column's share of some rows, not yet decoded. One with neither values nor vectors cannot be read.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Type">Its type as a user would know it; null where only the cells tell it.</param>
internal sealed record ColumnPart(string Name, string? Type)
{
    /// <summary>Decodes single values. The argument says whether numbers need their texts too.</summary>
    public Func<bool, ColumnValues>? Values { get; init; }

    /// <summary>Respells the text of a value for use as a label.</summary>
    public Func<string, string>? Label { get; init; }

    public Func<Vectors>? Vectors { get; init; }

    /// <summary>Whether it holds strings or dates.</summary>
    public bool HoldsText { get; init; }

    /// <summary>Whether it holds float32 or float16.</summary>
    public bool HoldsFloats { get; init; }

    public bool IsRowLabels { get; init; }

    public bool IsUnnamed { get; init; }
}
