using System.Numerics;
using System.Text;
using Apache.Arrow;
using Apache.Arrow.Arrays;
using Apache.Arrow.Types;
using GapSafe.Formats.Text;
using Array = System.Array;

namespace GapSafe.Formats.Columnar;

/// <summary>What the arrays of an Arrow file mean.</summary>
internal sealed class ArrowColumns(SourceFile file)
{
    private const long Millisecond = 1_000_000;

    public ColumnPart Part(Field field, IArrowArray array)
    {
        var type = field.DataType is DictionaryType dictionary ? dictionary.ValueType : field.DataType;
        var item = type is ListType or LargeListType or FixedSizeListType ? ((NestedType)type).Fields[0].DataType : null;
        return new ColumnPart(field.Name, item is null ? Name(type) : $"list of {Name(item)}")
        {
            Values = spelled => Values(array, spelled),
            Vectors = item is null ? null : () => Lists(array),
            HoldsText = type is StringType or LargeStringType or StringViewType or DateType or TimestampType,
            HoldsFloats = (item ?? type) is FloatType or HalfFloatType,
        };
    }

    private static string Name(IArrowType type) => type is StringType or LargeStringType or StringViewType ? "string" : type.Name;

    /// <summary>What lies under a null may be anything, and is never looked at.</summary>
    private static ColumnValues Texts(IArrowArray array, Func<int, string> text) =>
        ColumnValues.OfTexts(array.Length, row => array.IsNull(row) ? "" : text(row));

    private static ColumnValues Masked(IArrowArray array, ColumnValues values) =>
        array.NullCount > 0 ? values.Masked(array.IsNull) : values;

    private static ColumnValues Numbers<T>(PrimitiveArray<T> array, bool spelled)
        where T : struct, INumber<T> => Masked(array, ColumnValues.Of(array.Values, spelled));

    private static ColumnValues Decimals(FixedSizeBinaryArray array, int scale) =>
        Masked(array, ColumnValues.OfDecimals(array.Length, row => new BigInteger(array.GetBytes(row)), scale));

    private static long Nanoseconds(TimeUnit unit) => unit switch
    {
        TimeUnit.Second => 1000 * Millisecond,
        TimeUnit.Millisecond => Millisecond,
        TimeUnit.Microsecond => 1000,
        _ => 1,
    };

    private ColumnValues Values(IArrowArray array, bool spelled)
    {
        file.CheckExpansion(array.Length);
        return array switch
        {
            DoubleArray numbers => Numbers(numbers, spelled),
            FloatArray numbers => Numbers(numbers, spelled),
            HalfFloatArray numbers => Numbers(numbers, spelled),
            Int64Array numbers => Numbers(numbers, spelled),
            Int32Array numbers => Numbers(numbers, spelled),
            Int16Array numbers => Numbers(numbers, spelled),
            Int8Array numbers => Numbers(numbers, spelled),
            UInt64Array numbers => Numbers(numbers, spelled),
            UInt32Array numbers => Numbers(numbers, spelled),
            UInt16Array numbers => Numbers(numbers, spelled),
            UInt8Array numbers => Numbers(numbers, spelled),
            Decimal32Array decimals => Decimals(decimals, decimals.Scale),
            Decimal64Array decimals => Decimals(decimals, decimals.Scale),
            Decimal128Array decimals => Decimals(decimals, decimals.Scale),
            Decimal256Array decimals => Decimals(decimals, decimals.Scale),
            BooleanArray truths => Texts(array, row => ColumnValues.Truth(truths.GetValue(row) == true)),
            Date32Array days => Texts(array, row => ColumnValues.Date(days.Values[row], TimeSpan.MillisecondsPerDay * Millisecond)),
            Date64Array times => Texts(array, row => ColumnValues.Date(times.Values[row], Millisecond)),
            TimestampArray { Data.DataType: TimestampType type } times =>
                Texts(array, row => ColumnValues.Date(times.Values[row], Nanoseconds(type.Unit))),
            StringArray strings => Strings(array, row => strings.GetBytes(row)),
            LargeStringArray strings => Strings(array, row => strings.GetBytes(row)),
            StringViewArray strings => Strings(array, row => strings.GetBytes(row)),
            DictionaryArray coded => Values(coded.Dictionary, spelled).Pick(Indices(coded)),
            NullArray => new ColumnValues([], []).Pick([.. Enumerable.Repeat(ColumnValues.Null, array.Length)]),
            _ => throw new NotSupportedException(),
        };
    }

    private ColumnValues Strings(IArrowArray array, Func<int, ReadOnlySpan<byte>> bytes)
    {
        // Views may all show the same bytes.
        long total = 0;
        return Texts(array, row =>
        {
            var text = bytes(row);
            file.CheckExpansion(total += text.Length);
            return CellText.Tidy(Encoding.UTF8.GetString(text));
        });
    }

    private int[] Indices(DictionaryArray coded) => Array.ConvertAll(
        Values(coded.Indices, spelled: false).Numbers!,
        index => double.IsNaN(index) ? ColumnValues.Null : index >= 0 ? (int)index : int.MaxValue);

    private Vectors Lists(IArrowArray array)
    {
        (IArrowArray Items, Func<int, long> Start) lists = array switch
        {
            FixedSizeListArray { Data.DataType: FixedSizeListType type } list => (list.Values, row => (long)row * type.ListSize),
            LargeListArray list => (list.Values, row => list.ValueOffsets[row]),
            ListArray list => (list.Values, row => list.ValueOffsets[row]),
            _ => throw new NotSupportedException(),
        };
        var cells = Values(lists.Items, spelled: false).Numbers ?? throw new NotSupportedException();
        ArraySegment<double> Row(int row) => checked(new(cells, (int)lists.Start(row), (int)(lists.Start(row + 1) - lists.Start(row))));
        return new Vectors(array.Length, row => RowVector.Dense(array.IsNull(row) ? ArraySegment<double>.Empty : Row(row)));
    }
}
