using System.IO.Compression;
using System.Text;
using SharpCompress.Compressors.BZip2;
using SharpCompress.Compressors.Xz;

namespace GapSafe.Formats.Text;

/// <summary>A text file as UTF-8 or single bytes, whatever its compression and its Unicode form. Both are told by content, never by name.</summary>
internal sealed class DecodedStream : Stream
{
    private const int HeadLength = 1024;

    private readonly string path;
    private readonly Stream inner;
    private readonly DecodedStream? compressed;
    private readonly long? packedBytes;
    private ReadOnlyMemory<byte> head;
    private long position;

    private DecodedStream(string path, Func<Stream> open, DecodedStream? compressed = null, long? packedBytes = null)
    {
        (this.path, this.compressed, this.packedBytes) = (path, compressed, packedBytes);
        var bytes = new byte[HeadLength];
        try
        {
            inner = open();
            head = bytes.AsMemory(0, inner.ReadAtLeast(bytes, HeadLength, throwOnEndOfStream: false));
        }
        catch (Exception error) when (error is not InputException)
        {
            throw InputFile.Damaged(path, error.Message, error);
        }
    }

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => inner.CanSeek ? inner.Length : position;

    public override long Position { get => position; set => throw new NotSupportedException(); }

    /// <summary>The first bytes, until they are read.</summary>
    public ReadOnlySpan<byte> Head => head.Span;

    public bool IsCompressed => compressed is not null;

    /// <summary>The size against which expansion is measured. For a pipe, it is what has come so far.</summary>
    public long PackedBytes => packedBytes ?? compressed?.Length ?? position;

    /// <summary>Undoes compression alone. A file that was itself unpacked gives the size of the archive that held it.</summary>
    public static DecodedStream Expand(string path, Stream file, long? packedBytes = null)
    {
        var raw = new DecodedStream(path, () => file);
        Func<Stream>? expand = raw.Head switch
        {
            [0x1F, 0x8B, ..] => () => new GZipStream(raw, CompressionMode.Decompress),
            [(byte)'B', (byte)'Z', (byte)'h', _, 0x31 or 0x17, 0x41 or 0x72, ..] =>
                () => BZip2Stream.Create(new BufferedStream(raw), SharpCompress.Compressors.CompressionMode.Decompress, decompressConcatenated: true),
            [0xFD, (byte)'7', (byte)'z', (byte)'X', (byte)'Z', ..] => () => new XZStream(raw),
            [0x28, 0xB5, 0x2F, 0xFD, ..] => () => new SharpCompress.Compressors.ZStandard.DecompressionStream(raw),
            _ => null,
        };
        return expand is null ? raw : new DecodedStream(path, expand, raw, packedBytes);
    }

    public static Stream Open(string path, Stream file)
    {
        var plain = file as DecodedStream ?? Expand(path, file);
        var (encoding, mark) = plain.Head switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [not 0, 0, not 0, 0, ..] => (Encoding.Unicode, 0),
            [0, not 0, 0, not 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        plain.ReadExactly(new byte[mark]);
        return encoding is null ? plain : Encoding.CreateTranscodingStream(plain, encoding, Encoding.UTF8);
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int Read(Span<byte> buffer)
    {
        var count = Math.Min(head.Length, buffer.Length);
        head.Span[..count].CopyTo(buffer);
        head = head[count..];
        try
        {
            count += count < buffer.Length ? inner.Read(buffer[count..]) : 0;
        }
        catch (Exception error) when (error is not InputException)
        {
            // Decompressors throw all manner of exceptions at damaged input.
            throw InputFile.Damaged(path, error.Message, error);
        }

        position += count;
        Limits.Expansion(path, PackedBytes, position);
        return count;
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        inner.Dispose();
        base.Dispose(disposing);
    }
}
