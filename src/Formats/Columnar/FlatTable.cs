using System.Buffers.Binary;

namespace GapSafe.Formats.Columnar;

/// <summary>A FlatBuffers table of Arrow's metadata. Fields go by their numbers, and an absent one is 0 or empty.</summary>
internal readonly struct FlatTable(byte[] bytes, int start)
{
    public int BufferLength => bytes.Length;

    public static FlatTable Root(byte[] bytes) => new(bytes, BinaryPrimitives.ReadInt32LittleEndian(bytes));

    public byte Byte(int field) => Place(field) is { } at ? bytes[at] : default;

    public long Long(int field) => Place(field) is { } at ? BinaryPrimitives.ReadInt64LittleEndian(bytes.AsSpan(at)) : 0;

    public FlatTable Table(int field) => new(bytes, Follow(Place(field) ?? throw new InvalidDataException("its metadata is incomplete")));

    /// <summary>The bytes of a vector whose elements have some size.</summary>
    public ArraySegment<byte> Vector(int field, int size) =>
        Place(field) is { } at ? new(bytes, Follow(at) + sizeof(int), checked(Int(Follow(at)) * size)) : ArraySegment<byte>.Empty;

    public IEnumerable<FlatTable> Tables(int field)
    {
        var offsets = Vector(field, sizeof(int));
        for (var at = 0; at < offsets.Count; at += sizeof(int))
        {
            yield return new FlatTable(bytes, Follow(offsets.Offset + at));
        }
    }

    private int Int(int at) => BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(at));

    private short Short(int at) => BinaryPrimitives.ReadInt16LittleEndian(bytes.AsSpan(at));

    private int Follow(int at) => checked(at + Int(at));

    private int? Place(int field)
    {
        var (index, entry) = (start - Int(start), 4 + (2 * field));
        return entry < Short(index) && Short(index + entry) is not 0 and var offset ? start + offset : null;
    }
}
