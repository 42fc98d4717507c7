using System.Runtime.InteropServices;

namespace GapSafe.Grains.Blocks;

/// <summary>Content of any length, as the blocks that hold it in turn.</summary>
[GenerateSerializer, Immutable, Alias("blob")]
internal sealed record Blob([property: Id(0)] BlockId[] Blocks, [property: Id(1)] long Length)
{
    /// <summary>The same for the same content.</summary>
    public BlockId Key => BlockId.Of(MemoryMarshal.AsBytes(Blocks.AsSpan()));

    /// <summary>Whether its length is what its blocks can hold, which bounds what a reader allocates.</summary>
    public bool IsWellFormed => Length >= 0 && Blocks.Length == (Length + BlockId.MaxBytes - 1) / BlockId.MaxBytes;

    public static Blob Of(byte[][] pieces) => new([.. pieces.Select(piece => BlockId.Of(piece))], pieces.Sum(piece => (long)piece.Length));

    public static Blob Read(PieceReader reader) => new Blob(reader.ReadArray<BlockId>(), reader.Read<long>()) is { IsWellFormed: true } blob
        ? blob
        : throw new InvalidDataException("A blob's length does not match its blocks.");

    public void Write(PieceWriter writer) => writer.WriteArray<BlockId>(Blocks).Write(Length);
}
