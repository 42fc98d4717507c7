using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Tables;

/// <summary>A file's cells as a reader found them, before any column has a role. A cell is a number, NaN if missing, or one of <see cref="Words"/>.</summary>
internal sealed class RawTable(string path, ColumnStore store, RawColumn[] columns)
{
    /// <summary>Begins the name of a column that has only a position.</summary>
    public const string PositionPrefix = "x";

    private readonly int[] firsts = [.. columns.Select(column => column.First)];

    public string Path => path;

    public ColumnStore Store => store;

    public RawColumn[] Columns => columns;

    public bool Positional { get; init; }

    /// <summary>Set for LIBSVM, which also brings its own target.</summary>
    public int? IndexBase { get; init; }

    public Func<int, string> RowPlace { get; init; } = row => $"row {row}";

    /// <summary>More columns about the same rows, such as AnnData's obs. Options may name them, but they are not features.</summary>
    public RawTable? RowNotes { get; init; }

    /// <summary>A row for each column of values, such as GEO's sample characteristics. Transposing makes them <see cref="RowNotes"/>.</summary>
    public RawTable? ColumnNotes { get; init; }

    /// <summary>Whether the format always holds its features in rows, so that --transpose is needed.</summary>
    public bool HasFeaturesInRows { get; init; }

    public List<string> Notices { get; } = [];

    public static RawTable OfMatrix(string path, ColumnStore store) => new(path, store, [new RawColumn(PositionPrefix, 0) { Width = store.Columns }]) { Positional = true };

    /// <summary>The column to which a column of the store belongs.</summary>
    public RawColumn ColumnAt(int slot)
    {
        var found = Array.BinarySearch(firsts, slot);
        return columns[found >= 0 ? found : ~found - 1];
    }

    public string Place(int row, int slot)
    {
        var column = ColumnAt(slot);
        var name = column.Width is null ? column.Name : FeatureNames.InVector(column.Name, slot - column.First + (IndexBase ?? 0), Positional);
        return $"{path}, {RowPlace(row)}, column {InputFile.Quote(name)}";
    }
}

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

    public bool HasWords => words is not null;

    public Words Words => LazyInitializer.EnsureInitialized(ref words, () => new Words());

    public IEnumerable<int> Slots => Enumerable.Range(first, Width ?? 1);

    public string DropHint => $"--drop {(name.All(letter => char.IsLetterOrDigit(letter) || letter is '_' or '.' or '-') ? name : InputFile.Quote(name))}";

    public bool IsWord(double cell) => HasWords && Words.IsWord(cell);
}
