using GapSafe.Formats.Storage;
using GapSafe.Formats.Text;
using GapSafe.Kernels;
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

    /// <summary>Takes, in order, the store's slots that the preprocessing's columns fill.</summary>
    public TableFeatures(RawTable table, int[] sourceSlots, Preprocessing preprocessing, int[]? keptRows)
    {
        (this.table, this.keptRows, means) = (table, keptRows, preprocessing.Means);
        slots = new int[FeatureNames.Of(preprocessing).Count];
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

    public override long Entries(int column) => table.Store.Entries(slots[column]);

    public override FeatureMatrix Read(ReadOnlySpan<int> columns)
    {
        var features = columns.ToArray();
        var sources = Array.ConvertAll(features, feature => slots[feature]);
        if (AreUnchanged(sources))
        {
            return table.Store.Read(sources);
        }

        var values = Limits.Reserve<double>(table.Path, IsSparse ? features.Sum(Entries) : (long)Rows * features.Length);
        var matrix = IsSparse
            ? new FeatureMatrix(Rows, new LongArray<long>(features.Length + 1L), Limits.Reserve<int>(table.Path, values.Length), values)
            : new FeatureMatrix(Rows, features.Length, values);
        var position = 0;
        foreach (var (slot, cells) in table.Store.Each(sources.Where((slot, k) => k == 0 || slot != sources[k - 1]), CancellationToken.None))
        {
            for (; position < features.Length && sources[position] == slot; position++)
            {
                Write(features[position], cells, matrix, position);
            }
        }

        matrix.RowIndices?.Resize(matrix.StoredValues);
        values.Resize(matrix.StoredValues);
        return matrix;
    }

    public override FeatureMatrix TakeAll()
    {
        if (AreUnchanged(slots))
        {
            return table.Store.Take(slots);
        }

        table.Store.MakeRoom();
        return base.TakeAll();
    }

    private bool AreUnchanged(int[] sources) => keptRows is null && codings.Count == 0 && (means is null || !Array.Exists(sources, table.Store.MayBeIrregular));

    private void Write(int feature, Column cells, FeatureMatrix matrix, int position)
    {
        var (coding, fill) = (codings.GetValueOrDefault(slots[feature]), means?[feature] ?? double.NaN);
        var start = matrix.ColumnStarts?[position] ?? (long)position * Rows;
        var values = matrix.Values.Slice(start, IsSparse ? cells.Count : Rows);
        var rows = IsSparse ? matrix.RowIndices!.Slice(start, cells.Count) : default;
        var source = cells.Values;
        var count = 0;
        for (var k = 0; k < source.Length; k++)
        {
            var row = cells.IsDense ? k : cells.Rows[k];
            var value = coding?.Value(source[k], feature) ?? source[k];
            if (newRows?[row] < 0 || (value == 0 && !rows.IsEmpty))
            {
                continue;
            }

            if (!rows.IsEmpty)
            {
                rows[count] = newRows?[row] ?? row;
            }

            values[count++] = double.IsNaN(value) ? fill : value;
        }

        matrix.ColumnStarts?[position + 1] = start + count;
    }

    /// <summary>Gives a text column's indicators, or without levels its true and false as 1 and 0.</summary>
    private sealed class TextCoding(RawColumn column, string[]? levels, int firstFeature)
    {
        private readonly double[] codes = column.HasWords ? [.. column.Words.Texts.Select(text => levels is null ? CellText.Truth(text)!.Value : Level(levels, text))] : [];

        public double Value(double cell, int feature)
        {
            var code = column.IsWord(cell) ? codes[Words.Index(cell)] : levels is null || double.IsNaN(cell) ? cell : Level(levels, CellText.Spell(cell));
            return levels is null || double.IsNaN(code) ? code : code == feature - firstFeature ? 1 : 0;
        }

        private static int Level(string[] levels, string text) => Math.Max(Array.BinarySearch(levels, text, StringComparer.Ordinal), Unseen);
    }
}
