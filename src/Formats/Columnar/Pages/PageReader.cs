using System.Buffers.Binary;
using System.IO.Hashing;
using Parquet.Meta;

namespace GapSafe.Formats.Columnar.Pages;

/// <summary>A page without its compression. Its levels and values are still encoded.</summary>
internal sealed record Page(int Count, Encoding Encoding, ReadOnlyMemory<byte> Values)
{
    public bool IsDictionary { get; init; }

    public ReadOnlyMemory<byte> Repetitions { get; init; }

    public ReadOnlyMemory<byte> Definitions { get; init; }
}

/// <summary>Reads the pages of a column chunk in turn. The numbers of the fields are those of parquet.thrift.</summary>
internal sealed class PageReader
{
    private readonly SourceFile file;
    private readonly Stream stream;
    private readonly CompressionCodec codec;
    private long expanded;

    public PageReader(SourceFile file, Stream stream, ColumnMetaData chunk)
    {
        (this.file, this.stream, codec) = (file, stream, chunk.Codec);

        // Some writers give 0 for an offset that they do not know.
        long[] offsets = [chunk.DictionaryPageOffset ?? 0, chunk.DataPageOffset, chunk.IndexPageOffset ?? 0];
        stream.Position = offsets.Where(offset => offset != 0).Min();
    }

    public Page Next(bool hasRepetitions, bool hasDefinitions)
    {
        var header = ThriftStruct.Read(stream);
        var (type, size, storedSize) = ((PageType)header.Size(1), header.Size(2), header.Size(3));
        file.CheckExpansion(Math.Max(size, (expanded += size) / sizeof(double)));
        var stored = storedSize <= stream.Length - stream.Position ? new byte[storedSize] : throw new EndOfStreamException();
        stream.ReadExactly(stored);
        if (header.Number(4) is { } checksum && (uint)checksum != Crc32.HashToUInt32(stored))
        {
            throw new InvalidDataException("a page fails its checksum");
        }

        return type switch
        {
            PageType.DICTIONARY_PAGE =>
                new(header.Inner(7).Size(1), Encoding.PLAIN, PageCodecs.Expand(codec, stored, size)) { IsDictionary = true },
            PageType.DATA_PAGE => FirstVersion(header.Inner(5), PageCodecs.Expand(codec, stored, size), hasRepetitions, hasDefinitions),
            PageType.DATA_PAGE_V2 => SecondVersion(header.Inner(8), stored, size),
            _ => new(0, Encoding.PLAIN, default),
        };
    }

    private static Page FirstVersion(ThriftStruct header, ReadOnlyMemory<byte> bytes, bool hasRepetitions, bool hasDefinitions)
    {
        var repetitions = hasRepetitions ? TakeLevels(ref bytes, (Encoding)header.Size(4)) : default;
        var definitions = hasDefinitions ? TakeLevels(ref bytes, (Encoding)header.Size(3)) : default;
        return new(header.Size(1), (Encoding)header.Size(2), bytes) { Repetitions = repetitions, Definitions = definitions };
    }

    private static ReadOnlyMemory<byte> TakeLevels(ref ReadOnlyMemory<byte> bytes, Encoding encoding)
    {
        if (encoding != Encoding.RLE)
        {
            throw new InvalidDataException($"its levels are in the obsolete encoding {encoding}; save the file again with pyarrow");
        }

        var levels = bytes.Slice(sizeof(int), BinaryPrimitives.ReadInt32LittleEndian(bytes.Span));
        bytes = bytes[(sizeof(int) + levels.Length)..];
        return levels;
    }

    /// <summary>Here the levels are never compressed.</summary>
    private Page SecondVersion(ThriftStruct header, byte[] stored, int size)
    {
        var repetitions = stored.AsMemory(0, header.Size(6));
        var definitions = stored.AsMemory(repetitions.Length, header.Size(5));
        var levelBytes = repetitions.Length + definitions.Length;
        var values = new ArraySegment<byte>(stored)[levelBytes..];
        var used = header.Number(7) == 0 ? CompressionCodec.UNCOMPRESSED : codec;
        return new(header.Size(1), (Encoding)header.Size(4), PageCodecs.Expand(used, values, size - levelBytes))
        {
            Repetitions = repetitions,
            Definitions = definitions,
        };
    }
}
