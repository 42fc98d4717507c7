using System.Numerics;
using GapSafe.Formats.Rows;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Tables;

/// <summary>Turns a table with features in rows into one with a row for each sample.</summary>
internal sealed class Transposition(RawTable table, Reading reading)
{
    private const int Listed = 6;

    private static readonly string[] GenomePlaces = ["Chr", "Start", "End", "Strand", "Length"];

    private readonly ByteStore scratch = reading.Files.Keep(new ByteStore());

    /// <summary>The names in --drop that were samples, and so are dealt with.</summary>
    public HashSet<string> Dropped { get; } = [];

    public RawTable Apply()
    {
        if (table.IndexBase is not null)
        {
            throw new InputException($"--transpose: {table.Path} is a LIBSVM file, whose lines are always rows.", "Leave it out.");
        }

        var labels = new LabelColumns(table, reading.Request.Id, reserved: []);
        var names = labels.FeatureNames();
        reading.NoteId(labels.Named() is not null);
        RawColumn[] values = [.. table.Columns.Where(column => !column.IsRowLabels && names?.Columns.Contains(column) != true)];
        var samples = Samples(values);
        int[] slots = [.. samples.SelectMany(column => column.Slots)];
        if (slots.Length == 0)
        {
            throw new InputException($"--transpose: {table.Path} has no column of values.", "Give a column for each sample.");
        }

        var hasText = samples.Any(column => column.HasWords);
        RawColumn[] features = names is null && !hasText && table.IsMatrix
            ? [new RawColumn(RawTable.PositionPrefix, 0) { Width = table.Store.Rows }]
            : [.. Enumerable.Range(0, table.Store.Rows).Select(row => new RawColumn(NameOf(names, row), row))];
        table.Store.MakeRoom();
        ColumnStore store = table.Store.IsSparse ? Sparse(slots)
            : table.Store is IFloatStore floats && floats.FitFloats(slots) && !hasText ? Dense<float>(slots, features)
            : Dense<double>(slots, features);
        var isNamed = !table.Positional && samples.Length == slots.Length;
        var positions = values.Index().ToDictionary(column => column.Item, column => column.Index);
        return new RawTable(table.Path, store, features)
        {
            Positional = names is null,
            RowNames = isNamed ? TextColumn.Of(samples.Select(column => column.Name)) : null,
            RowPlace = row => isNamed ? $"sample {InputFile.Quote(samples[row].Name)}" : $"sample {row}",
            RowNotes = table.ColumnNotes?.Only([.. samples.Select(column => positions[column])]),
        };
    }

    private static string NameOf(RowLabels? names, int row) => names?.Texts[row] is [_, ..] name ? name : $"{RawTable.PositionPrefix}{row}";

    /// <summary>A few columns of text among many of numbers describe the features, as a gene's symbol does.</summary>
    private RawColumn[] Samples(RawColumn[] values)
    {
        var dropped = new HashSet<RawColumn>();
        foreach (var name in reading.Request.Drop.Where(name => !table.Positional && table.Find(name) is not null))
        {
            dropped.Add(table.Find(name)!);
            Dropped.Add(name);
        }

        var all = new RowSelection(table.Store.Rows);
        var judged = values.Except(dropped).Where(column => column.Width is null && (column.HasWords || column.IsUnnamed));
        var censuses = table.Store.Each(judged.Select(column => column.First), reading.Cancellation)
            .Select(read => new ColumnCensus(table, read.Index, read.Cells, all)).ToList();
        dropped.UnionWith(censuses.Where(census => census is { Present: 0, Column.IsUnnamed: true }).Select(census => census.Column));
        var text = censuses.Where(census => census.IsMostlyText).Select(census => census.Column).ToList();
        text = 2 * text.Count < values.Length ? text : [];

        // featureCounts gives each gene's place and length before its counts.
        var places = GenomePlaces.Select(table.Find).OfType<RawColumn>().Intersect(values).Except(dropped).ToList();
        text = [.. text.Union(places.Count > 2 || places.Contains(table.Find("Length")!) ? places : [])];
        if (text.Count > 0)
        {
            var examples = string.Join(", ", text.Take(Listed).Select(column => InputFile.Quote(column.Name)));
            reading.Notices.Add($"{table.Path}: {InputFile.Count(text.Count, "column")} about the features will not be used: {examples}.");
            dropped.UnionWith(text);
        }

        RawColumn[] samples = [.. values.Except(dropped)];
        Array.ForEach(samples, column => ColumnRoles.RequireReadable(table, column, reading.Problems));
        reading.Problems.ThrowIfAny();
        return samples;
    }

    private DenseStore<T> Dense<T>(int[] slots, RawColumn[] features)
        where T : unmanaged, INumber<T>
    {
        var store = new DenseStore<T>(table.Path, table.Store.Rows, scratch);
        store.Expect(reading.Files.Streaming ? 0 : slots.Length);
        var row = new T[table.Store.Rows];
        foreach (var (slot, cells) in table.Store.Each(slots, reading.Cancellation))
        {
            var sample = table.ColumnAt(slot);
            var values = cells.Values;
            for (var feature = 0; feature < row.Length; feature++)
            {
                var cell = values[feature];
                row[feature] = T.CreateTruncating(sample.IsWord(cell) ? features[feature].Words.Cell(sample.Words.Text(cell)) : cell);
            }

            store.AddRows(row);
        }

        store.Flush();
        return store;
    }

    private SparseStore Sparse(int[] slots)
    {
        var store = new SparseStore(table.Path, scratch);
        foreach (var (row, (_, cells)) in table.Store.Each(slots, reading.Cancellation).Index())
        {
            var entries = new Entry[cells.Count];
            for (var k = 0; k < entries.Length; k++)
            {
                entries[k] = new Entry(row, cells.IsDense ? k : cells.Rows[k], cells.Values[k]);
            }

            store.Add(entries);
        }

        store.Complete(slots.Length, table.Store.Rows);
        return store;
    }
}
