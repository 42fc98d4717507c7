using System.Buffers.Binary;
using System.Numerics;
using GapSafe.Formats.Columnar.Pages;
using GapSafe.Formats.Text;
using Parquet.Meta;
using Parquet.Schema;
using Physical = Parquet.Meta.Type;

namespace GapSafe.Formats.Columnar;

/// <summary>What the stored values of a Parquet column mean.</summary>
internal static class ParquetTypes
{
    private const long Day = 86_400_000_000_000;
    private const int JulianDayOf1970 = 2_440_588;
    private const int LongestDecimal = 64;

    /// <summary>The type as a user would know it.</summary>
    public static string Name(Field field) => field switch
    {
        ListField list => $"list of {Name(list.Item)}",
        StructField when ParquetVectors.Recognizes(field) => "Spark vector",
        DateTimeDataField => "date or timestamp",
        TimeDataField => "time",
        DecimalDataField => "decimal",
        DataField when IsHalf(field) => "float16",
        DataField when HoldsText(field) => "string",
        DataField { SchemaElement.Type: { } physical } data => $"{(data.IsArray ? "repeated " : "")}{physical}".ToLowerInvariant(),
        _ => field.SchemaType.ToString().ToLowerInvariant(),
    };

    public static bool HoldsText(Field field) =>
        field is DateTimeDataField
        || (field is DataField { ClrType: var type } && (type == typeof(ReadOnlyMemory<char>) || type == typeof(string)));

    public static bool HoldsFloats(Field field) => field switch
    {
        ListField list => HoldsFloats(list.Item),
        StructField record => record.Fields.Any(HoldsFloats),
        _ => field.SchemaElement?.Type == Physical.FLOAT || IsHalf(field),
    };

    public static Func<StoredValues, ColumnValues> Converter(DataField field, bool spelled)
    {
        var element = field.SchemaElement!;
        Func<StoredValues, ColumnValues> Numbers<T>()
            where T : unmanaged, INumber<T> => values => ColumnValues.Of(values.As<T>(), spelled);
        Func<StoredValues, ColumnValues> Texts(Func<ReadOnlySpan<byte>, string> text) =>
            values => ColumnValues.OfTexts(values.Count, index => text(values[index]));

        return (field, element.Type) switch
        {
            (TimeDataField, _) => throw new NotSupportedException(),
            (DecimalDataField, var type) =>
                values => ColumnValues.OfDecimals(values.Count, k => Unscaled(values[k], type), element.Scale ?? 0),
            (DateTimeDataField, Physical.INT32) => Texts(value => ColumnValues.Date(BinaryPrimitives.ReadInt32LittleEndian(value), Day)),
            (DateTimeDataField, Physical.INT64) =>
                Texts(value => ColumnValues.Date(BinaryPrimitives.ReadInt64LittleEndian(value), Unit(element))),
            (_, Physical.INT96) => Texts(ImpalaTime),
            (_, Physical.BOOLEAN) => Texts(value => ColumnValues.Truth(value[0] != 0)),
            (_, Physical.DOUBLE) => Numbers<double>(),
            (_, Physical.FLOAT) => Numbers<float>(),
            (_, Physical.INT32) => field.ClrType == typeof(uint) ? Numbers<uint>() : Numbers<int>(),
            (_, Physical.INT64) => field.ClrType == typeof(ulong) ? Numbers<ulong>() : Numbers<long>(),
            _ when IsHalf(field) => Numbers<Half>(),
            _ when HoldsText(field) => Texts(value => CellText.Tidy(System.Text.Encoding.UTF8.GetString(value))),
            _ => throw new NotSupportedException(),
        };
    }

    private static bool IsHalf(Field field) => field.SchemaElement is { LogicalType.FLOAT16: not null, TypeLength: 2 };

    private static BigInteger Unscaled(ReadOnlySpan<byte> value, Physical? type) => value.Length <= LongestDecimal
        ? new BigInteger(value, isBigEndian: type is not (Physical.INT32 or Physical.INT64))
        : throw new InvalidDataException($"a decimal takes {value.Length:N0} bytes");

    /// <summary>A timestamp's unit in nanoseconds.</summary>
    private static long Unit(SchemaElement element) => element switch
    {
        { LogicalType.TIMESTAMP.Unit.NANOS: not null } => 1,
        { LogicalType.TIMESTAMP.Unit.MICROS: not null } or { ConvertedType: ConvertedType.TIMESTAMP_MICROS } => 1000,
        _ => 1_000_000,
    };

    private static string ImpalaTime(ReadOnlySpan<byte> value)
    {
        var days = (long)BinaryPrimitives.ReadInt32LittleEndian(value[8..]) - JulianDayOf1970;
        var ticks = BinaryPrimitives.ReadInt64LittleEndian(value) / TimeSpan.NanosecondsPerTick;
        return ColumnValues.Date(checked((days * TimeSpan.TicksPerDay) + ticks), TimeSpan.NanosecondsPerTick);
    }
}
