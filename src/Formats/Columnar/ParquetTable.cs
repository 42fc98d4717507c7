using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;
using Parquet;
using Parquet.Schema;

namespace GapSafe.Formats.Columnar;

/// <summary>Reads the parts of a Parquet table, a row group at a time.</summary>
internal sealed class ParquetTable(string name, ReadContext reading)
{
    private readonly List<(int FirstRow, string Path)> partStarts = [];
    private readonly ColumnarTable table = new(name, reading);
    private PandasIndex? index;

    public RawTable Read(ParquetPart[] parts)
    {
        foreach (var part in parts)
        {
            using var file = InputFile.Open(part.Path);
            if (!file.StartsWith(ParquetPart.Magic))
            {
                throw new InputException(
                    $"{part.Path} is not a Parquet file.",
                    "Give one table or matrix. Only NetCDF files and the parts of a Parquet table combine.");
            }

            partStarts.Add((table.Rows, part.Path));
            Add(new SourceFile(part.Path, file, file.Length), part.Partition, isWhole: parts.Length == 1);
        }

        return table.Finish(parts.Length > 1 ? Place : null);
    }

    public RawTable Read(SourceFile file)
    {
        Add(file, [], isWhole: true);
        return table.Finish();
    }

    /// <summary>Parquet.Net refuses a whole schema for one float16 column, so such columns are shown to it as pairs of bytes.</summary>
    private static ParquetSchema SchemaOf(ParquetReader reader)
    {
        var halves = reader.Metadata!.Schema
            .FindAll(element => element.LogicalType?.FLOAT16 is not null)
            .ConvertAll(element => (Element: element, Type: element.LogicalType));
        halves.ForEach(half => half.Element.LogicalType = null);
        var schema = reader.Schema;
        halves.ForEach(half => half.Element.LogicalType = half.Type);
        return schema;
    }

    private static ColumnPart Part(ParquetRowGroup group, Field field) => new(field.Name, ParquetTypes.Name(field))
    {
        Values = field is DataField { IsArray: false } plain ? spelled => group.Read(plain, spelled).Values : null,
        Vectors = ParquetVectors.Recognizes(field) ? () => ParquetVectors.Read(group, field) : null,
        HoldsText = ParquetTypes.HoldsText(field),
        HoldsFloats = ParquetTypes.HoldsFloats(field),
    };

    private static ColumnPart FolderPart(string key, string text, long rows)
    {
        var number = CellText.Number(text);
        var value = new ColumnValues(number is null ? null : [number.Value], [text]);
        return new ColumnPart(key, null) { Values = _ => value.Pick(new int[rows]), HoldsText = number is null };
    }

    private string Place(int row)
    {
        var (first, path) = partStarts.FindLast(part => part.FirstRow <= row);
        return $"row {row - first} of {Path.GetFileName(path)}";
    }

    private void Add(SourceFile file, Dictionary<string, string> partition, bool isWhole) => file.Guarded(() =>
    {
        using var footer = ParquetFooter.Of(file.Stream);
        var stream = new BufferedStream(file.Stream);
        var options = new ParquetOptions { TreatByteArrayAsString = true };
        var reader = ParquetReader.CreateAsync(footer, options, cancellationToken: reading.Cancellation).GetAwaiter().GetResult();
        var (fields, groups) = (SchemaOf(reader).Fields, reader.Metadata!.RowGroups);
        file.CheckExpansion(groups.Sum(group =>
            group.Columns.Sum(chunk => Math.Max(Math.Abs(chunk.MetaData!.NumValues), Math.Abs(group.NumRows)))));
        var metadata = reader.CustomMetadata.GetValueOrDefault(PandasIndex.Key);
        var schema = LocalTimes.SchemaIn(reader.CustomMetadata.GetValueOrDefault(LocalTimes.SchemaKey));
        for (var number = 0; number < reader.RowGroupCount; number++)
        {
            using var group = reader.OpenRowGroupReader(number);
            var (rows, chunks) = (group.RowCount, new ParquetRowGroup(file, stream, group));
            if (rows > 0)
            {
                index ??= new PandasIndex(metadata, isWhole ? groups.Sum(each => each.NumRows) : 0);
                var keys = partition.Keys.Except(fields.Select(field => field.Name));
                var parts = fields.Select(field => LocalTimes.Apply(Part(chunks, field), schema))
                    .Concat(keys.Select(key => FolderPart(key, partition[key], rows)));
                table.Add(file, rows, InOrder(file, index.Apply(parts, table.Rows, rows)));
            }
        }

        return table;
    });

    /// <summary>Later parts may list the same columns in another order.</summary>
    private List<ColumnPart> InOrder(SourceFile file, List<ColumnPart> parts)
    {
        if (table.Columns.Count == 0)
        {
            return parts;
        }

        var named = parts.DistinctBy(part => part.Name).ToDictionary(part => part.Name);
        var differing = table.Columns.Select(column => column.Name).ToHashSet();
        differing.SymmetricExceptWith(named.Keys);
        return differing.Count == 0
            ? [.. table.Columns.Select(column => named[column.Name])]
            : throw new InputException(
                $"{file.Name} and the parts before it differ in the column {InputFile.Quote(differing.First())}.",
                "Give parts of one table.");
    }
}
