using GapSafe.Formats.Storage;
using GapSafe.Formats.Text;
using GapSafe.Matrices;

namespace GapSafe.Formats.Tables;

/// <summary>A table's features, for fitting and predicting alike: the kept rows, with text as indicators and missing values filled.</summary>
internal sealed class TableFeatures : ColumnSource
{
    private const int Unseen = -1;

    private readonly RawTable table;
    private readonly int[] slots;
    private readonly int[]? keptRows;
    private readonly int[]? newRows;
    private readonly IReadOnlyList<double>? means;
    private readonly Dictionary<int, TextCoding> codings = [];

    /// <summary>The store, if the features stay in single precision.</summary>
    private readonly IFloatStore? floats;

    /// <summary>Takes, in order, the store's slots that the preprocessing's columns fill.</summary>
    public TableFeatures(RawTable table, int[] sourceSlots, Preprocessing preprocessing, int[]? keptRows)
    {
        (this.table, this.keptRows, means) = (table, keptRows, preprocessing.Means);
        slots = new int[FeatureNames.Of(preprocessing).OwnCount];
        var (source, feature) = (0, 0);
        foreach (var name in preprocessing.Columns)
        {
            var levels = preprocessing.Levels?.GetValueOrDefault(name);
            for (var end = source + (preprocessing.Widths?.GetValueOrDefault(name, 1) ?? 1); source < end; source++)
            {
                var slot = sourceSlots[source];
                if (levels is not null || (table.Store.MayBeIrregular(slot) && table.ColumnAt(slot).HasWords))
                {
                    codings[slot] = new TextCoding(table.ColumnAt(slot), levels, feature);
                }

                slots.AsSpan(feature, levels?.Length ?? 1).Fill(slot);
                feature += levels?.Length ?? 1;
            }
        }

        // A float holds an indicator, but not a mean.
        floats = table.Store is IFloatStore store && store.FitFloats(sourceSlots) && !MayFill(sourceSlots) ? store : null;
        if (keptRows is not null)
        {
            newRows = new int[table.Store.Rows];
            Array.Fill(newRows, -1);
            for (var row = 0; row < keptRows.Length; row++)
            {
                newRows[keptRows[row]] = row;
            }
        }
    }

    public override int Rows => keptRows?.Length ?? table.Store.Rows;

    public override int Columns => slots.Length;

    public override bool IsSparse => table.Store.IsSparse;

    public override bool GivesFloats => floats is not null;

    public override long Entries(int column) => table.Store.Entries(slots[column]);

    public override FeatureMatrix Read(ReadOnlySpan<int> columns)
    {
        var features = columns.ToArray();
        var sources = Array.ConvertAll(features, feature => slots[feature]);
        if (AreUnchanged(sources))
        {
            return floats?.ReadFloats(sources) ?? table.Store.Read(sources);
        }

        return IsSparse ? ReadSparse(features, sources) : ReadDense(features, sources);
    }

    public override FeatureMatrix TakeAll()
    {
        if (AreUnchanged(slots))
        {
            return floats?.TakeFloats(slots) ?? table.Store.Take(slots);
        }

        table.Store.MakeRoom();
        return base.TakeAll();
    }

    private bool AreUnchanged(int[] sources) => keptRows is null && codings.Count == 0 && !MayFill(sources);

    private bool MayFill(int[] sources) => means is not null && Array.Exists(sources, table.Store.MayBeIrregular);

    private FeatureMatrix ReadDense(int[] features, int[] sources)
    {
        var matrix = new DenseCells(table.Path, (long)Rows * features.Length, GivesFloats);
        var values = new double[Rows];
        foreach (var (position, cells) in CellsOf(sources))
        {
            Write(features[position], cells, values, []);
            matrix.Write((long)position * Rows, values);
        }

        return matrix.ToMatrix(Rows, features.Length);
    }

    private FeatureMatrix ReadSparse(int[] features, int[] sources)
    {
        var matrix = new SparseCells(table.Path, features.Length, features.Sum(Entries));
        var longest = (int)features.Select(Entries).DefaultIfEmpty().Max();
        var (values, rows) = (new double[longest], new int[longest]);
        foreach (var (position, cells) in CellsOf(sources))
        {
            var count = Write(features[position], cells, values, rows);
            matrix.AddColumn(values.AsSpan(0, count), rows.AsSpan(0, count));
        }

        return matrix.ToMatrix(Rows);
    }

    /// <summary>The cells of each source in turn. A text column is read once for all its indicators.</summary>
    private IEnumerable<(int Position, Column Cells)> CellsOf(int[] sources)
    {
        var position = 0;
        foreach (var (slot, cells) in table.Store.Each(sources.Where((slot, k) => k == 0 || slot != sources[k - 1]), CancellationToken.None))
        {
            for (; position < sources.Length && sources[position] == slot; position++)
            {
                yield return (position, cells);
            }
        }
    }

    /// <summary>Writes a feature's values and returns their number. Those of a sparse column come with their rows.</summary>
    private int Write(int feature, Column cells, Span<double> values, Span<int> rows)
    {
        var coding = codings.GetValueOrDefault(slots[feature]);
        var fill = means?[feature] ?? double.NaN;
        var sourceRows = cells.Rows;
        var source = cells.Values;
        var count = 0;
        for (var k = 0; k < source.Length; k++)
        {
            var row = sourceRows.IsEmpty ? k : sourceRows[k];
            if (newRows?[row] < 0)
            {
                continue;
            }

            var value = coding?.Value(source[k], feature) ?? source[k];
            if (!rows.IsEmpty)
            {
                rows[count] = newRows?[row] ?? row;
            }

            values[count++] = double.IsNaN(value) ? fill : value;
        }

        return count;
    }

    /// <summary>Gives a text column's indicators, or without levels its true and false as 1 and 0.</summary>
    private sealed class TextCoding(RawColumn column, string[]? levels, int firstFeature)
    {
        private readonly double[] codes = column.HasWords
            ? [.. column.Words.Texts.Select(text => levels is null ? CellText.Truth(text) ?? double.NaN : Level(levels, text))]
            : [];

        private readonly Dictionary<double, int> levelsOfNumbers = [];

        public double Value(double cell, int feature)
        {
            var code = column.IsWord(cell) ? codes[Words.Index(cell)] : levels is null || double.IsNaN(cell) ? cell : LevelOf(cell);
            return levels is null || double.IsNaN(code) ? code : code == feature - firstFeature ? 1 : 0;
        }

        private static int Level(string[] levels, string text) => Math.Max(Array.BinarySearch(levels, text, StringComparer.Ordinal), Unseen);

        private int LevelOf(double number) =>
            levelsOfNumbers.TryGetValue(number, out var level) ? level : levelsOfNumbers[number] = Level(levels!, CellText.Spell(number));
    }
}
