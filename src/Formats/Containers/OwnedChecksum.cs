using PureHDF.Filters;

namespace GapSafe.Formats.Containers;

/// <summary>HDF5's Fletcher-32 filter. The library's own lets the cache keep a pooled buffer, which is then overwritten.</summary>
internal sealed class OwnedChecksum : IH5Filter
{
    private readonly Fletcher32Filter checksum = new();

    public ushort FilterId => checksum.FilterId;

    public string Name => checksum.Name;

    public Memory<byte> Filter(FilterInfo info) => checksum.Filter(info).ToArray();

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
        checksum.GetParameters(chunkDimensions, typeSize, options);
}
