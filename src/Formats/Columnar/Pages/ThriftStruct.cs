namespace GapSafe.Formats.Columnar.Pages;

/// <summary>The integers, truth values and inner structs of a struct in Thrift's compact protocol, by their field numbers.</summary>
internal sealed class ThriftStruct
{
    private const int DeepestNesting = 16;

    private readonly Dictionary<long, object?> fields = [];

    private ThriftStruct(Stream stream, int depth)
    {
        for (long field = 0; Byte(stream) is not 0 and var header;)
        {
            field = header >> 4 == 0 ? Signed(stream) : field + (header >> 4);
            var kind = (Kind)(header & 15);
            fields[field] = kind is Kind.True or Kind.False ? (kind == Kind.True ? 1L : 0L) : Value(stream, kind, depth);
        }
    }

    private enum Kind
    {
        True = 1,
        False,
        Byte,
        Short,
        Int,
        Long,
        Double,
        Binary,
        List,
        Set,
        Struct = 12,
    }

    public static ThriftStruct Read(Stream stream) => new(stream, 0);

    public long? Number(int field) => fields.GetValueOrDefault(field) as long?;

    /// <summary>A field that must be there, and must not be negative.</summary>
    public int Size(int field) => Number(field) is >= 0 and <= int.MaxValue and var size ? (int)size : throw Damaged();

    public ThriftStruct Inner(int field) => fields.GetValueOrDefault(field) as ThriftStruct ?? throw Damaged();

    private static InvalidDataException Damaged() => new("its metadata is damaged");

    private static object? Value(Stream stream, Kind kind, int depth)
    {
        switch (depth < DeepestNesting ? kind : default)
        {
            case Kind.True or Kind.False or Kind.Byte:
                return (long)Byte(stream);
            case Kind.Short or Kind.Int or Kind.Long:
                return Signed(stream);
            case Kind.Struct:
                return new ThriftStruct(stream, depth + 1);
            case Kind.Double or Kind.Binary:
                stream.Seek(kind == Kind.Double ? sizeof(double) : checked((int)Unsigned(stream)), SeekOrigin.Current);
                return null;
            case Kind.List or Kind.Set:
                var header = Byte(stream);
                var count = header >> 4 == 15 ? Unsigned(stream) : (ulong)(header >> 4);
                for (; count > 0; count--)
                {
                    Value(stream, count < (ulong)stream.Length ? (Kind)(header & 15) : default, depth + 1);
                }

                return null;
            default:
                throw Damaged();
        }
    }

    private static byte Byte(Stream stream) => stream.ReadByte() is >= 0 and var value ? (byte)value : throw new EndOfStreamException();

    private static long Signed(Stream stream) => PackedBits.Unzigzag(Unsigned(stream));

    private static ulong Unsigned(Stream stream)
    {
        Span<byte> bytes = stackalloc byte[10];
        var length = 0;
        do
        {
            bytes[length] = Byte(stream);
        }
        while (bytes[length++] >= 0x80 && length < bytes.Length);

        ReadOnlySpan<byte> encoded = bytes;
        return PackedBits.TakeVarint(ref encoded);
    }
}
