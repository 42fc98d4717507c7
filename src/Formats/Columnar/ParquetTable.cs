using System.Text.Json;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;
using Parquet;
using Parquet.Schema;

namespace GapSafe.Formats.Columnar;

/// <summary>Reads the parts of a Parquet table, a row group at a time. A column that cannot be decoded is refused only if it is used.</summary>
internal sealed class ParquetTable(string name, ByteStore scratch, CancellationToken cancellation)
{
    private readonly List<(int FirstRow, string Path)> partStarts = [];
    private RawColumn[] columns = [];
    private ColumnStore? store;
    private int rows;

    public RawTable Read(ParquetPart[] parts)
    {
        foreach (var part in parts)
        {
            using var file = InputFile.Open(part.Path);
            if (!file.StartsWith(ParquetPart.Magic))
            {
                throw new InputException($"{part.Path} is not a Parquet file.", "Give one table or matrix. Only NetCDF files and the parts of a Parquet table combine.");
            }

            try
            {
                partStarts.Add((rows, part.Path));
                Add(part, file);
            }
            catch (Exception error) when (error is not (InputException or OperationCanceledException))
            {
                // The decoder throws all manner of exceptions at damaged input.
                throw InputFile.Damaged(part.Path, error.Message, error);
            }
        }

        (store as SparseStore)?.Complete(rows, SlotCount);
        return new RawTable(name, store ?? new DenseStore<double>(name, 1, scratch), columns) { RowPlace = row => Place(row, parts.Length > 1) };
    }

    private int SlotCount => checked(columns[^1].First + (columns[^1].Width ?? 1));

    private static HashSet<string?> PandasIndex(ParquetReader reader)
    {
        using var metadata = JsonDocument.Parse(reader.CustomMetadata.GetValueOrDefault("pandas") ?? "{}");
        return metadata.RootElement.TryGetProperty("index_columns", out var index) ? [.. index.EnumerateArray().Where(level => level.ValueKind == JsonValueKind.String).Select(level => level.GetString())] : [];
    }

    /// <summary>Decodes a column, or notes why that fails.</summary>
    private static T? Try<T>(Field field, Action<string> refuse, Func<T> decode)
        where T : class
    {
        try
        {
            return decode();
        }
        catch (Exception error) when (error is not InputException)
        {
            var type = field is StructField && ParquetVectors.Recognizes(field) ? "Spark vector" : ParquetLeaf.TypeName(field);
            refuse(error is NotSupportedException or NotImplementedException
                ? $"its type, {type}, cannot be read as it is stored here"
                : $"its values, of type {type}, cannot be read: {error.Message.TrimEnd('.')}");
            return null;
        }
    }

    private string Place(int row, bool several) =>
        partStarts.FindLast(part => part.FirstRow <= row) is var (first, path) && several ? $"row {row - first} of {Path.GetFileName(path)}" : $"row {row}";

    private void Add(ParquetPart part, FileStream file)
    {
        var reader = ParquetReader.CreateAsync(new BufferedStream(file), new ParquetOptions { TreatByteArrayAsString = true }, cancellationToken: cancellation).GetAwaiter().GetResult();
        var schema = ParquetLeaf.SchemaOf(reader);
        var fields = schema.Fields.DistinctBy(field => field.Name).ToDictionary(field => field.Name);
        Limits.Expansion(part.Path, file.Length, reader.Metadata!.RowGroups.Sum(group => group.Columns.Sum(chunk => Math.Max(Math.Abs(chunk.MetaData!.NumValues), Math.Abs(group.NumRows)))));
        for (var index = 0; index < reader.RowGroupCount; index++)
        {
            using var group = reader.OpenRowGroupReader(index);
            if (group.RowCount > 0)
            {
                store ??= Begin(schema, PandasIndex(reader), group, part);
                RequireSameColumns(part, fields);
                Add(group, part, fields);
            }
        }
    }

    private ColumnStore Begin(ParquetSchema schema, HashSet<string?> labels, ParquetRowGroupReader group, ParquetPart part)
    {
        var (found, slot, sparse) = (new List<RawColumn>(), 0, false);
        foreach (var field in schema.Fields)
        {
            string? fault = null;
            var vectors = ParquetVectors.Recognizes(field) ? Try(field, reason => fault = reason, () => new ParquetVectors(group, field)) : null;
            var isLabels = labels.Contains(field.Name) || field.Name.StartsWith("__index_level_", StringComparison.Ordinal);
            found.Add(new RawColumn(field.Name, slot) { Width = vectors?.Width, IsRowLabels = isLabels, DeclaredType = ParquetLeaf.TypeName(field), Unreadable = fault });
            (slot, sparse) = (checked(slot + (vectors?.Width ?? 1)), sparse || vectors?.HasSparseRows == true);
        }

        columns = [.. found, .. part.Partition.Keys.Except(found.Select(column => column.Name)).Select((key, index) => new RawColumn(key, slot + index))];
        return sparse
            ? new SparseStore(name, scratch)
            : new DenseStore<double>(name, SlotCount, scratch) { FromFloats = Array.Exists(schema.GetDataFields(), ParquetLeaf.IsFloat) };
    }

    private void RequireSameColumns(ParquetPart part, Dictionary<string, Field> fields)
    {
        var differing = columns.Select(column => column.Name).ToHashSet();
        differing.SymmetricExceptWith(fields.Keys.Concat(part.Partition.Keys));
        if (differing.Count > 0)
        {
            throw new InputException($"{part.Path} and the parts before it differ in the column {InputFile.Quote(differing.First())}.", "Give parts of one table.");
        }
    }

    private void Add(ParquetRowGroupReader group, ParquetPart part, Dictionary<string, Field> fields)
    {
        var count = Limits.Rows(name, rows + group.RowCount) - rows;
        if (store is DenseStore<double> dense)
        {
            dense.AddColumns(count, columns.SelectMany(column => column.Width is { } width ? Expanded(Entries(group, fields[column.Name], column), count, width) : [Cells(group, part, fields, column)]));
        }
        else
        {
            foreach (var column in columns)
            {
                var entries = column.Width is null ? Cells(group, part, fields, column).Select((cell, row) => new Entry(row, 0, cell)) : Entries(group, fields[column.Name], column);
                foreach (var entry in entries)
                {
                    ((SparseStore)store!).Add([entry with { Column = column.First + entry.Column }], rows);
                }
            }
        }

        rows += count;
    }

    private static double[][] Expanded(Entry[] entries, int count, int width)
    {
        double[][] slots = [.. Enumerable.Range(0, width).Select(_ => new double[count])];
        Array.ForEach(entries, entry => slots[entry.Column][entry.Row] = entry.Value);
        return slots;
    }

    private Entry[] Entries(ParquetRowGroupReader group, Field field, RawColumn column)
    {
        cancellation.ThrowIfCancellationRequested();
        return Try(field, reason => column.Unreadable ??= reason, () => new ParquetVectors(group, field).Entries(column.Width!.Value).ToArray()) ?? [];
    }

    private double[] Cells(ParquetRowGroupReader group, ParquetPart part, Dictionary<string, Field> fields, RawColumn column)
    {
        cancellation.ThrowIfCancellationRequested();
        if (!fields.TryGetValue(column.Name, out var field))
        {
            var text = part.Partition[column.Name];
            return [.. Enumerable.Repeat(CellText.Number(text) ?? column.Words.Cell(text), (int)group.RowCount)];
        }

        double[] Decode() => field is DataField { IsArray: false } plain ? ParquetLeaf.Read(group, plain, column).Cells : throw new NotSupportedException();
        return Try(field, reason => column.Unreadable ??= reason, Decode) ?? new double[group.RowCount];
    }
}
