using System.Buffers.Binary;
using System.IO.Compression;
using K4os.Compression.LZ4;
using Parquet.Meta;
using Snappier;

namespace GapSafe.Formats.Columnar.Pages;

/// <summary>Decompresses a Parquet page to the size that its header gives, and no further.</summary>
internal static class PageCodecs
{
    private const int HadoopHeader = 2 * sizeof(int);

    public static ReadOnlyMemory<byte> Expand(CompressionCodec codec, ArraySegment<byte> stored, int size)
    {
        if (codec == CompressionCodec.UNCOMPRESSED || size == 0)
        {
            return size == 0 ? default : stored;
        }

        var page = new byte[size];
        var length = codec switch
        {
            CompressionCodec.SNAPPY => Snappy.GetUncompressedLength(stored) == size ? Snappy.Decompress(stored, page) : -1,
            CompressionCodec.GZIP => Gunzip(stored, page),
            CompressionCodec.BROTLI => BrotliDecoder.TryDecompress(stored, page, out var written) ? written : -1,
            CompressionCodec.ZSTD => Unzstd(stored, page),
            CompressionCodec.LZ4_RAW => LZ4Codec.Decode(stored, page),

            // Writers disagree on whether this codec has Hadoop's frames.
            CompressionCodec.LZ4 => TryHadoopFrames(stored, page) ? size : LZ4Codec.Decode(stored, page),
            _ => throw new InvalidDataException($"they are compressed with {codec}; save the file with Snappy or zstd"),
        };
        return length == size ? page : throw new InvalidDataException("a page does not expand to the size that it claims");
    }

    private static int Gunzip(ArraySegment<byte> stored, byte[] page)
    {
        using var gzip = new GZipStream(new MemoryStream(stored.Array!, stored.Offset, stored.Count), CompressionMode.Decompress);
        var length = gzip.ReadAtLeast(page, page.Length, throwOnEndOfStream: false);

        // The checksum is only met at the end.
        return gzip.ReadByte() < 0 ? length : -1;
    }

    private static int Unzstd(ReadOnlySpan<byte> stored, Span<byte> page)
    {
        using var decompressor = new ZstdSharp.Decompressor();
        return decompressor.Unwrap(stored, page);
    }

    private static bool TryHadoopFrames(ReadOnlySpan<byte> stored, Span<byte> page)
    {
        while (stored.Length >= HadoopHeader)
        {
            var size = BinaryPrimitives.ReadInt32BigEndian(stored);
            var storedSize = BinaryPrimitives.ReadInt32BigEndian(stored[sizeof(int)..]);
            stored = stored[HadoopHeader..];
            if ((uint)size > page.Length || (uint)storedSize > stored.Length
                || LZ4Codec.Decode(stored[..storedSize], page[..size]) != size)
            {
                return false;
            }

            stored = stored[storedSize..];
            page = page[size..];
        }

        return stored.IsEmpty && page.IsEmpty;
    }
}
