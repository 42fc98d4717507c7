using System.Buffers;
using System.Runtime.InteropServices;

namespace GapSafe.Grains.Blocks;

/// <summary>Writes numbers as they lie in memory, cut into pieces that each fit a block or a message.</summary>
internal sealed class PieceWriter
{
    // Few enough elements that their size in bytes is an int.
    internal const int Run = 1 << 20;

    private readonly List<byte[]> pieces = [];
    private readonly byte[] buffer = ArrayPool<byte>.Shared.Rent(BlockId.MaxBytes);
    private int used;

    private PieceWriter()
    {
    }

    public static byte[][] Pieces(Action<PieceWriter> write)
    {
        var writer = new PieceWriter();
        write(writer);
        writer.EndPiece();
        ArrayPool<byte>.Shared.Return(writer.buffer);
        return [.. writer.pieces];
    }

    public PieceWriter Write<T>(T value)
        where T : unmanaged => WriteValues(new ReadOnlySpan<T>(in value));

    public PieceWriter WriteArray<T>(ReadOnlySpan<T> values)
        where T : unmanaged => Write(values.Length).WriteValues(values);

    public PieceWriter WriteOptional<T>(T[]? values)
        where T : unmanaged => values is null ? Write(false) : Write(true).WriteArray<T>(values);

    public PieceWriter WriteEach<T>(IReadOnlyCollection<T> items, Action<T> write)
    {
        Write(items.Count);
        foreach (var item in items)
        {
            write(item);
        }

        return this;
    }

    /// <summary>Writes values whose number the reader knows.</summary>
    public PieceWriter WriteValues<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        for (; !values.IsEmpty; values = values[Math.Min(Run, values.Length)..])
        {
            for (var bytes = MemoryMarshal.AsBytes(values[..Math.Min(Run, values.Length)]); !bytes.IsEmpty;)
            {
                var count = Math.Min(bytes.Length, BlockId.MaxBytes - used);
                bytes[..count].CopyTo(buffer.AsSpan(used));
                bytes = bytes[count..];
                used += count;
                if (used == BlockId.MaxBytes)
                {
                    EndPiece();
                }
            }
        }

        return this;
    }

    private void EndPiece()
    {
        if (used > 0)
        {
            pieces.Add(buffer.AsSpan(0, used).ToArray());
            used = 0;
        }
    }
}
