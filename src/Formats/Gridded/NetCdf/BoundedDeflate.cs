using System.IO.Compression;
using PureHDF.Filters;

namespace GapSafe.Formats.Gridded;

/// <summary>HDF5's deflate filter, for reading. Unlike the library's own, it never unpacks more than a chunk can hold.</summary>
internal sealed class BoundedDeflate : IH5Filter
{
    // Room for a checksum or a small header that another filter added before compression.
    private const int Slack = 64;

    public ushort FilterId => DeflateFilter.Id;

    public string Name => "deflate";

    public Memory<byte> Filter(FilterInfo info)
    {
        using var source = new ZLibStream(new MemoryStream(info.Buffer.ToArray()), CompressionMode.Decompress);
        var chunk = new byte[info.ChunkSize + Slack];
        var length = source.ReadAtLeast(chunk, chunk.Length, throwOnEndOfStream: false);
        return length < chunk.Length ? chunk.AsMemory(0, length) : throw new InvalidDataException("a compressed chunk is larger than its header says");
    }

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) => throw new NotSupportedException("This filter only reads.");
}
