namespace GapSafe.Formats.Storage;

/// <summary>Bytes that can be read in any order.</summary>
internal interface IByteSource
{
    void Read(long offset, Span<byte> bytes);
}
