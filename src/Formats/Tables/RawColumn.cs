namespace GapSafe.Formats.Tables;

/// <summary>A column of a file. A vector column fills several slots, which are the columns of the store.</summary>
internal sealed class RawColumn(string name, int first)
{
    private Words? words;

    public string Name => name;

    public int First => first;

    /// <summary>The length of a vector; null for a plain column.</summary>
    public int? Width { get; init; }

    public bool IsRowLabels { get; init; }

    public bool IsUnnamed { get; init; }

    /// <summary>The type that the file declares; null where only the cells tell it.</summary>
    public string? DeclaredType { get; init; }

    /// <summary>Why the column gives no cells, if it does not. That only matters once it is used.</summary>
    public string? Unreadable { get; set; }

    /// <summary>Every row's text in full, empty for a null, where <see cref="ReadHints.MayLabel"/> or <see cref="IsRowLabels"/> asks for it.</summary>
    public TextColumn? Texts { get; set; }

    /// <summary>Why its numbers may not mean what they were read as. That only matters once it is used.</summary>
    public DataWarning? Doubt { get; set; }

    public bool HasWords => words is not null;

    public Words Words => LazyInitializer.EnsureInitialized(ref words, () => new Words());

    public IEnumerable<int> Slots => Enumerable.Range(first, Width ?? 1);

    public bool IsWord(double cell) => HasWords && Words.IsWord(cell);
}
