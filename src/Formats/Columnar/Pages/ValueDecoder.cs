using System.Buffers.Binary;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Parquet.Meta;
using Physical = Parquet.Meta.Type;

namespace GapSafe.Formats.Columnar.Pages;

/// <summary>Undoes the encoding of the values in a column's pages.</summary>
internal sealed class ValueDecoder(SourceFile file, SchemaElement column)
{
    private const int Varying = 0;

    private readonly int width = column.Type switch
    {
        Physical.BOOLEAN => 1,
        Physical.INT32 or Physical.FLOAT => 4,
        Physical.INT64 or Physical.DOUBLE => 8,
        Physical.INT96 => 12,
        Physical.FIXED_LEN_BYTE_ARRAY when column.TypeLength > 0 => column.TypeLength.Value,
        Physical.BYTE_ARRAY => Varying,
        _ => throw new NotSupportedException(),
    };

    public StoredValues Decode(Encoding encoding, ReadOnlyMemory<byte> bytes, int count) => (encoding, column.Type) switch
    {
        _ when count == 0 => new(default, 0, width),
        (Encoding.PLAIN, Physical.BOOLEAN) => Bits(bytes.Span[..((count + 7) / 8)], count),
        (Encoding.PLAIN, Physical.BYTE_ARRAY) => Prefixed(bytes, count),
        (Encoding.PLAIN, _) => new(bytes[..checked(count * width)], count, width),
        (Encoding.RLE, Physical.BOOLEAN) => Runs(bytes.Span[sizeof(int)..], count),
        (Encoding.DELTA_BINARY_PACKED, Physical.INT32 or Physical.INT64) => Integers(bytes.Span, count),
        (Encoding.DELTA_LENGTH_BYTE_ARRAY, Physical.BYTE_ARRAY) => AfterLengths(bytes, count),
        (Encoding.DELTA_BYTE_ARRAY, Physical.BYTE_ARRAY or Physical.FIXED_LEN_BYTE_ARRAY) => SharingPrefixes(bytes, count),
        (Encoding.BYTE_STREAM_SPLIT, not (Physical.BOOLEAN or Physical.BYTE_ARRAY)) => Interleaved(bytes.Span, count),
        _ => throw new InvalidDataException($"they are in the encoding {encoding}; save the file with the encoding PLAIN"),
    };

    private static StoredValues Bits(ReadOnlySpan<byte> bytes, int count)
    {
        var truths = new byte[count];
        for (var k = 0; k < count; k++)
        {
            truths[k] = (byte)PackedBits.At(bytes, k, 1);
        }

        return new(truths, count, 1);
    }

    private static StoredValues Runs(ReadOnlySpan<byte> bytes, int count)
    {
        var truths = new int[count];
        RunLengths.Decode(bytes, 1, truths);
        return new(Array.ConvertAll(truths, truth => (byte)truth), count, 1);
    }

    private static StoredValues Prefixed(ReadOnlyMemory<byte> bytes, int count)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, bytes.Length / sizeof(int));
        var places = new Range[count];
        for (int k = 0, at = 0; k < count; at = places[k++].End.Value)
        {
            var start = at + sizeof(int);
            places[k] = start..checked(start + (int)BinaryPrimitives.ReadUInt32LittleEndian(bytes.Span[at..]));
        }

        return new(bytes, count, Varying, places);
    }

    private static StoredValues AfterLengths(ReadOnlyMemory<byte> bytes, int count)
    {
        var rest = bytes.Span;
        var lengths = Deltas.Take(ref rest, count);
        return new(bytes[^rest.Length..], count, Varying, InTurn(Array.ConvertAll(lengths, length => (int)length)));
    }

    private static Range[] InTurn(int[] lengths)
    {
        var places = new Range[lengths.Length];
        for (int k = 0, at = 0; k < places.Length; at += lengths[k++])
        {
            places[k] = at..checked(at + lengths[k]);
        }

        return places;
    }

    private StoredValues Integers(ReadOnlySpan<byte> bytes, int count)
    {
        var values = Deltas.Take(ref bytes, count);
        var stored = width == sizeof(long)
            ? MemoryMarshal.AsBytes(values.AsSpan())
            : MemoryMarshal.AsBytes(Array.ConvertAll(values, value => (int)value).AsSpan());
        return new(stored.ToArray(), count, width);
    }

    /// <summary>Each value begins with some bytes of the one before it.</summary>
    private StoredValues SharingPrefixes(ReadOnlyMemory<byte> bytes, int count)
    {
        var rest = bytes.Span;
        var shared = Array.ConvertAll(Deltas.Take(ref rest, count), length => (int)length);
        var suffixes = AfterLengths(bytes[^rest.Length..], count);
        int[] lengths = [.. shared.Select((length, k) => checked(length + suffixes[k].Length))];
        if (width != Varying && lengths.AsSpan().ContainsAnyExcept(width))
        {
            throw new InvalidDataException($"a value does not have {width} bytes");
        }

        var places = InTurn(lengths);
        file.CheckExpansion(places[^1].End.Value);
        var whole = new byte[places[^1].End.Value];
        for (var k = 0; k < count; k++)
        {
            var previous = k == 0 ? [] : whole.AsSpan(places[k - 1]);
            previous[..shared[k]].CopyTo(whole.AsSpan(places[k]));
            suffixes[k].CopyTo(whole.AsSpan(places[k])[shared[k]..]);
        }

        return new(whole, count, width, places);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private StoredValues Interleaved(ReadOnlySpan<byte> streams, int count)
    {
        var whole = streams.Length == (long)count * width
            ? new byte[streams.Length]
            : throw new InvalidDataException("its byte streams are not as long as its values are many");
        for (var stream = 0; stream < width; stream++)
        {
            for (var k = 0; k < count; k++)
            {
                whole[(k * width) + stream] = streams[(stream * count) + k];
            }
        }

        return new(whole, count, width);
    }
}
