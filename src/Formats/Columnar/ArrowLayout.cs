using System.Buffers.Binary;
using System.Runtime.InteropServices;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Columnar;

/// <summary>
/// Checks the messages of an Arrow file or stream before the library reads them. It would trust every length, follow a schema
/// in circles, and take a stream that is cut short for a whole one. Fields are numbered as in File.fbs, Message.fbs and Schema.fbs.
/// </summary>
internal sealed class ArrowLayout(SourceFile file, ByteStore bytes)
{
    private const int DeepestNesting = 32;
    private const int BlockBytes = 24;
    private const int NodeBytes = 16;
    private const int LongestPadding = 64;

    private long schemaBytesLeft;

    private enum Message
    {
        Schema = 1,
        Dictionary,
        Records,
    }

    public static ReadOnlySpan<byte> FileMagic => "ARROW1"u8;

    public static ReadOnlySpan<byte> Continuation => [0xFF, 0xFF, 0xFF, 0xFF];

    /// <summary>The rows of the messages that were checked.</summary>
    public long Rows { get; private set; }

    public void CheckStream()
    {
        long at = 0;
        while (CheckMessage(at) is { } end)
        {
            at = end;
        }

        if (bytes.Length - at > LongestPadding)
        {
            throw new InvalidDataException("more follows the end of its stream");
        }
    }

    public void CheckFile()
    {
        var trailer = bytes.Length - FileMagic.Length - sizeof(int);
        if (!Read(trailer + sizeof(int), FileMagic.Length).AsSpan().SequenceEqual(FileMagic))
        {
            throw new EndOfStreamException();
        }

        var footerStart = trailer - Int(trailer);
        var footer = FlatTable.Root(Read(footerStart, Int(trailer)));
        CheckSchema(footer.Table(1));
        var (dictionaries, batches) = (Blocks(footer.Vector(2, BlockBytes)), Blocks(footer.Vector(3, BlockBytes)));
        long[] starts = [.. dictionaries.Concat(batches).Order(), footerStart];
        for (var k = 0; k + 1 < starts.Length; k++)
        {
            if (starts[k + 1] - CheckMessage(starts[k]) is not (>= 0 and <= LongestPadding))
            {
                throw new InvalidDataException("its footer does not list its batches as they lie");
            }
        }
    }

    private static long[] Blocks(ArraySegment<byte> blocks) => [.. blocks.Chunk(BlockBytes).Select(block => BitConverter.ToInt64(block))];

    /// <summary>Returns where the message ends, or null at the mark that ends a stream.</summary>
    private long? CheckMessage(long at)
    {
        at += Int(at) == -1 ? Continuation.Length : 0;
        var length = Int(at);
        if (length == 0)
        {
            return null;
        }

        var message = FlatTable.Root(Read(at + sizeof(int), length));
        var (header, body, bodyStart) = (message.Table(2), message.Long(3), at + sizeof(int) + length);
        switch ((Message)message.Byte(1))
        {
            case Message.Schema when at <= Continuation.Length:
                CheckSchema(header);
                break;
            case Message.Dictionary:
                CheckBatch(header.Table(1));
                break;
            case Message.Records:
                Rows = Limits.Rows(file.Name, checked(Rows + CheckBatch(header)));
                break;
            default:
                throw new InvalidDataException("it holds a message that is no part of a table");
        }

        return body < 0 || body > bytes.Length - bodyStart ? throw new EndOfStreamException()
            : body <= Array.MaxLength ? bodyStart + body
            : throw new InputException($"{file.Name} has a batch of over 2 GB.", "Save it in smaller batches, as write_feather does.");
    }

    private static long CheckBatch(FlatTable batch)
    {
        _ = batch.Vector(1, NodeBytes);
        var buffers = batch.Vector(2, NodeBytes).Count / NodeBytes;
        return MemoryMarshal.Cast<byte, long>(batch.Vector(4, sizeof(long)).AsSpan()).ContainsAnyExceptInRange(0, buffers)
            ? throw new InvalidDataException("a column claims more buffers than its batch has")
            : batch.Long(0);
    }

    private void CheckSchema(FlatTable schema)
    {
        if (schema.Byte(0) != 0)
        {
            throw new InputException($"{file.Name} is big-endian Arrow data.", "Save it as Parquet.");
        }

        // Parts may be shared, but not without end.
        schemaBytesLeft = 16L * schema.BufferLength;
        CheckFields(schema, fields: 1, metadata: 2, depth: 0);
    }

    private void CheckFields(FlatTable owner, int fields, int metadata, int depth)
    {
        foreach (var pair in owner.Tables(metadata))
        {
            Spend(pair.Vector(0, 1).Count + pair.Vector(1, 1).Count, depth);
        }

        foreach (var field in owner.Tables(fields))
        {
            Spend(field.Vector(0, 1).Count, depth);
            CheckFields(field, fields: 5, metadata: 6, depth + 1);
        }
    }

    private void Spend(int textBytes, int depth)
    {
        if ((schemaBytesLeft -= textBytes + NodeBytes) < 0 || depth > DeepestNesting)
        {
            throw new InvalidDataException("its schema runs in a circle");
        }
    }

    private int Int(long at) => BinaryPrimitives.ReadInt32LittleEndian(Read(at, sizeof(int)));

    private byte[] Read(long at, int count)
    {
        var part = at >= 0 && count >= 0 && count <= bytes.Length - at ? new byte[count] : throw new EndOfStreamException();
        bytes.Read(at, part);
        return part;
    }
}
