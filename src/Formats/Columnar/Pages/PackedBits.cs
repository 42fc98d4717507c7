using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace GapSafe.Formats.Columnar.Pages;

/// <summary>The integers of which Parquet's encodings are made.</summary>
internal static class PackedBits
{
    public static long Unzigzag(ulong value) => (long)(value >> 1) ^ -(long)(value & 1);

    /// <summary>Reads a ULEB128 number, and moves past it.</summary>
    public static ulong TakeVarint(ref ReadOnlySpan<byte> bytes)
    {
        var value = 0UL;
        for (var k = 0; k < Math.Min(bytes.Length, 10); k++)
        {
            value |= (ulong)(bytes[k] & 0x7F) << (7 * k);
            if (bytes[k] < 0x80)
            {
                bytes = bytes[(k + 1)..];
                return value;
            }
        }

        throw new InvalidDataException("a page ends before its values do");
    }

    /// <summary>One of a row of numbers of up to 64 bits each, packed from the lowest bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong At(ReadOnlySpan<byte> bytes, int index, int width)
    {
        var bit = (long)index * width;
        var (first, shift) = ((int)(bit >> 3), (int)(bit & 7));
        return width <= 56 && first <= bytes.Length - sizeof(ulong)
            ? (BinaryPrimitives.ReadUInt64LittleEndian(bytes[first..]) >> shift) & ((1UL << width) - 1)
            : ByteByByte(bytes.Slice(first, (shift + width + 7) / 8), shift, width);
    }

    private static ulong ByteByByte(ReadOnlySpan<byte> bytes, int shift, int width)
    {
        UInt128 bits = 0;
        for (var k = 0; k < bytes.Length; k++)
        {
            bits |= (UInt128)bytes[k] << (8 * k);
        }

        return (ulong)((bits >> shift) & ((UInt128.One << width) - 1));
    }
}
