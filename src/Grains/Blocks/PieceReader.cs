using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GapSafe.Grains.Blocks;

/// <summary>Reads what a <see cref="PieceWriter"/> wrote, one piece at a time. No count that it reads can claim more than the bytes that are left.</summary>
internal sealed class PieceReader(IEnumerable<byte[]> pieces, long length)
{
    private readonly IEnumerator<byte[]> source = pieces.GetEnumerator();
    private ReadOnlyMemory<byte> piece;

    public PieceReader(IReadOnlyList<byte[]> pieces)
        : this(pieces, pieces.Sum(piece => (long)piece.Length))
    {
    }

    public long Remaining { get; private set; } = length;

    public T Read<T>()
        where T : unmanaged
    {
        T value = default;
        ReadValues(new Span<T>(ref value));
        return value;
    }

    public T[] ReadArray<T>()
        where T : unmanaged
    {
        var values = GC.AllocateUninitializedArray<T>(ReadCount(Unsafe.SizeOf<T>()));
        ReadValues<T>(values);
        return values;
    }

    public T[]? ReadOptional<T>()
        where T : unmanaged => Read<bool>() ? ReadArray<T>() : null;

    public T[] ReadEach<T>(Func<T> read) => [.. Enumerable.Range(0, ReadCount(sizeof(long))).Select(_ => read())];

    public void ReadValues<T>(Span<T> values)
        where T : unmanaged
    {
        for (; !values.IsEmpty; values = values[Math.Min(PieceWriter.Run, values.Length)..])
        {
            for (var bytes = MemoryMarshal.AsBytes(values[..Math.Min(PieceWriter.Run, values.Length)]); !bytes.IsEmpty;)
            {
                if (piece.IsEmpty)
                {
                    piece = source.MoveNext() ? source.Current : throw new InvalidDataException("It ends too soon.");
                }

                var count = Math.Min(bytes.Length, piece.Length);
                piece.Span[..count].CopyTo(bytes);
                bytes = bytes[count..];
                piece = piece[count..];
                Remaining -= count;
            }
        }
    }

    private int ReadCount(int leastBytesEach) => Read<int>() is var count && count >= 0 && (long)count * leastBytesEach <= Remaining
        ? count
        : throw new InvalidDataException("It claims more values than it holds.");
}
