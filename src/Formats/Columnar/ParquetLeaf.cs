using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Text;
using Parquet;
using Parquet.Meta;
using Parquet.Schema;

namespace GapSafe.Formats.Columnar;

/// <summary>One primitive column of one row group, as cells.</summary>
/// <param name="Cells">A cell for each of Parquet's levels: NaN for a null, and also for an empty or absent list.</param>
/// <param name="Definitions">How much of each cell's path exists; null when all of it must.</param>
/// <param name="Repetitions">0 where a cell begins a row; null outside a list.</param>
internal sealed record ParquetLeaf(double[] Cells, int[]? Definitions, int[]? Repetitions)
{
    /// <summary>Decodes a column. Text, dates and truth values become words of their owner.</summary>
    public static ParquetLeaf Read(ParquetRowGroupReader group, DataField field, RawColumn? owner)
    {
        var type = field.ClrType;
        double Word(string text) => text.Length == 0 ? double.NaN : (owner ?? throw new NotSupportedException()).Words.Cell(text);
        ParquetLeaf Numbers<T>()
            where T : struct, INumber<T> => Decode<T>(group, field, double.CreateTruncating);

        return System.Type.GetTypeCode(type) switch
        {
            TypeCode.Double => Decode<double>(group, field, value => double.IsNaN(value) ? double.NaN : value),
            TypeCode.Single => Numbers<float>(),
            TypeCode.Int64 when field is not TimeDataField => Numbers<long>(),
            TypeCode.Int32 when field is not TimeDataField => Numbers<int>(),
            TypeCode.Int16 => Numbers<short>(),
            TypeCode.SByte => Numbers<sbyte>(),
            TypeCode.UInt64 => Numbers<ulong>(),
            TypeCode.UInt32 => Numbers<uint>(),
            TypeCode.UInt16 => Numbers<ushort>(),
            TypeCode.Byte => Numbers<byte>(),

            // A cast from decimal can miss the nearest double.
            TypeCode.Decimal => Decode<decimal>(group, field, value => CellText.Number(value.ToString(CultureInfo.InvariantCulture))!.Value),
            TypeCode.Boolean => Decode<bool>(group, field, value => Word(value ? "true" : "false")),
            TypeCode.DateTime => Decode<DateTime>(group, field, value => Word(value.ToString(value == value.Date ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture))),
            _ when IsHalf(field) => Decode<ReadOnlyMemory<byte>>(group, field, value => (double)BinaryPrimitives.ReadHalfLittleEndian(value.Span)),
            _ when type == typeof(ReadOnlyMemory<char>) || type == typeof(string) => Decode<ReadOnlyMemory<char>>(group, field, value => Word(CellText.Tidy(value.ToString()))),
            _ => throw new NotSupportedException(),
        };
    }

    /// <summary>The type as a user would know it.</summary>
    public static string TypeName(Field field) => field switch
    {
        ListField list => $"list of {TypeName(list.Item)}",
        DateTimeDataField => "date or timestamp",
        TimeDataField => "time",
        DecimalDataField => "decimal",
        DataField when IsHalf(field) => "float16",
        DataField { ClrType: var type } when type == typeof(ReadOnlyMemory<char>) || type == typeof(string) => "string",
        DataField { SchemaElement.Type: { } physical } data => $"{(data.IsArray ? "repeated " : "")}{physical}".ToLowerInvariant(),
        _ => field.SchemaType.ToString().ToLowerInvariant(),
    };

    /// <summary>Parquet.Net refuses a whole schema for one float16 column, so such columns are shown to it as pairs of bytes.</summary>
    public static ParquetSchema SchemaOf(ParquetReader reader)
    {
        var halves = reader.Metadata!.Schema.FindAll(element => element.LogicalType?.FLOAT16 is not null).ConvertAll(element => (Element: element, Type: element.LogicalType));
        halves.ForEach(half => half.Element.LogicalType = null);
        var schema = reader.Schema;
        halves.ForEach(half => half.Element.LogicalType = half.Type);
        return schema;
    }

    /// <summary>Whether a column holds float32 or float16.</summary>
    public static bool IsFloat(DataField field) => field.ClrType == typeof(float) || IsHalf(field);

    private static bool IsHalf(Field field) => field.SchemaElement?.LogicalType?.FLOAT16 is not null;

    private static ParquetLeaf Decode<T>(ParquetRowGroupReader group, DataField field, Func<T, double> cell)
        where T : struct
    {
        var chunk = group.GetMetadata(field)?.MetaData ?? throw new InvalidDataException("a row group lacks it");

        // Parquet.Net gives wrong values for these two, often without an error.
        if (chunk.Codec == CompressionCodec.LZ4 || (typeof(T) == typeof(bool) && !chunk.Encodings.Contains(Encoding.PLAIN)))
        {
            throw new InvalidDataException(chunk.Codec == CompressionCodec.LZ4 ? "they are compressed with the deprecated Hadoop form of LZ4" : "they are run-length encoded");
        }

        var count = checked((int)chunk.NumValues);
        var (values, cells) = (new T[count], new double[count]);
        var (definitions, repetitions) = (field.MaxDefinitionLevel > 0 ? new int[count] : null, field.MaxRepetitionLevel > 0 ? new int[count] : null);
        group.ReadRawAsync<T>(field, values, definitions?.AsMemory(), repetitions?.AsMemory()).AsTask().GetAwaiter().GetResult();
        for (int k = 0, next = 0; k < count; k++)
        {
            cells[k] = definitions?[k] < field.MaxDefinitionLevel ? double.NaN : cell(values[next++]);
        }

        var rows = repetitions?.AsSpan().Count(0) ?? count;
        return rows == group.RowCount && repetitions is null or [0, ..] ? new ParquetLeaf(cells, definitions, repetitions) : throw new InvalidDataException($"it has {rows:N0} of {group.RowCount:N0} rows");
    }
}
