using PureHDF.Filters;

namespace GapSafe.Formats.Containers;

/// <summary>HDF5's Fletcher-32 filter. The library's own returns a part of a pooled buffer, which the next chunk overwrites in the cache.</summary>
internal sealed class OwnedChecksum : IH5Filter
{
    private readonly Fletcher32Filter checksum = new();

    public ushort FilterId => checksum.FilterId;

    public string Name => checksum.Name;

    public Memory<byte> Filter(FilterInfo info) => checksum.Filter(info).ToArray();

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
        checksum.GetParameters(chunkDimensions, typeSize, options);
}
