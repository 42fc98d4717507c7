using GapSafe.Formats.Storage;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>A file's cells as a reader found them, before any column has a role. A cell is a number, NaN if missing, or one of <see cref="Words"/>.</summary>
internal sealed record RawTable(string Path, ColumnStore Store, RawColumn[] Columns)
{
    /// <summary>Begins the name of a column that has only a position.</summary>
    public const string PositionPrefix = "x";

    private readonly int[] firsts = [.. Columns.Select(column => column.First)];
    private readonly Lazy<NameIndex> names = new(() => new NameIndex([.. Columns.Select(column => column.Name)]));

    public RawColumn[] Columns { get; } = Columns;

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

    /// <summary>Whether it is a sheet of a workbook.</summary>
    public bool IsSheet { get; init; }

    /// <summary>The labels of rows that were columns in the file.</summary>
    public TextColumn? RowNames { get; init; }

    /// <summary>Where the file also had rows of totals, the place among all of each row here.</summary>
    public int[]? Observations { get; init; }

    /// <summary>The number of those rows of totals.</summary>
    public int SummaryRows { get; init; }

    public List<string> Notices { get; } = [];

    public bool IsMatrix => Positional && Columns[^1].Width is not null;

    /// <summary>The reader's row for each row here, if some were picked.</summary>
    private int[]? ReadRows { get; init; }

    private Dictionary<RawColumn, TextColumn> KnownTexts { get; init; } = [];

    public static RawTable OfMatrix(string path, ColumnStore store) =>
        new(path, store, [new RawColumn(PositionPrefix, 0) { Width = store.Columns }]) { Positional = true };

    /// <summary>The column that a user means by a name.</summary>
    public RawColumn? Find(string name) => names.Value.Find(name) is { } index ? Columns[index] : null;

    /// <summary>The same, here or among the notes.</summary>
    public (RawTable Table, RawColumn Column)? Locate(string name) =>
        !IsMatrix && Find(name) is { } column ? (this, column) : RowNotes?.Locate(name);

    /// <summary>A remedy that offers the names most like one that was not found.</summary>
    public string Nearest(string name) => (RowNotes ?? this).names.Value.Nearest(name);

    /// <summary>Some rows, in any order. The row -1 is one of missing values.</summary>
    public RawTable Only(int[] rows) => this with
    {
        Store = new EditedStore(Path, Store, rows, edit: null),
        RowPlace = row => RowPlace(rows[row]),
        RowNotes = RowNotes?.Only(rows),
        RowNames = RowNames?.Only(rows),
        ReadRows = ReadRows is null ? rows : Array.ConvertAll(rows, row => row < 0 ? row : ReadRows[row]),
        KnownTexts = [],
    };

    /// <summary>A plain column's cells as text, empty where one is missing.</summary>
    public TextColumn TextsOf(RawColumn column)
    {
        if (!KnownTexts.TryGetValue(column, out var texts))
        {
            KnownTexts[column] = texts = column.Texts is null ? Spelt(column) : ReadRows is null ? column.Texts : column.Texts.Only(ReadRows);
        }

        return texts.Overflowed
            ? throw new InputException($"{Path}, column {InputFile.Quote(column.Name)}: its labels take over 1 GB.", "Give shorter ones.")
            : texts;
    }

    /// <summary>A copy of one slot's cells, with every row.</summary>
    public double[] CellsOf(int slot)
    {
        var (matrix, cells) = (Store.Read([slot]), new double[Store.Rows]);
        var column = matrix.Column(0);
        var values = column.Values;
        for (var k = 0; k < values.Length; k++)
        {
            cells[column.IsDense ? k : column.Rows[k]] = values[k];
        }

        matrix.Release();
        return cells;
    }

    /// <summary>The column to which a column of the store belongs.</summary>
    public RawColumn ColumnAt(int slot)
    {
        var found = Array.BinarySearch(firsts, slot);
        return Columns[found >= 0 ? found : ~found - 1];
    }

    public string Place(int row, int slot)
    {
        var column = ColumnAt(slot);
        var name = column.Width is null ? column.Name : FeatureNames.InVector(column.Name, slot - column.First + (IndexBase ?? 0), Positional);
        return $"{Path}, {RowPlace(row)}, column {InputFile.Quote(name)}";
    }

    private TextColumn Spelt(RawColumn column)
    {
        string Text(double cell) => column.IsWord(cell) ? column.Words.Text(cell) : double.IsNaN(cell) ? "" : CellText.Spell(cell);
        return TextColumn.Of(CellsOf(column.First).Select(Text));
    }
}
