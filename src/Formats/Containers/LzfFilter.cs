using System.Reflection;
using PureHDF.Filters;
using PureHDF.VOL.Native;

namespace GapSafe.Formats.Containers;

/// <summary>
/// h5py's LZF filter, for reading. h5py stores a chunk as it is where LZF would not shrink it. PureHDF mistakes which filter
/// was then left out: it calls this one all the same, and leaves out the shuffle before it. This filter makes up for both.
/// </summary>
internal sealed class LzfFilter : IH5Filter
{
    private const ushort Id = 32000;
    private const int LongestLiteral = 32;
    private const int LongMatch = 7;

    /// <summary>The size of the dataset's elements if they are shuffled before they are compressed.</summary>
    private static readonly AsyncLocal<uint?> ShuffledBytes = new();

    public ushort FilterId => Id;

    public string Name => "lzf";

    /// <summary>Names the dataset that is about to be read.</summary>
    public static void Expect(NativeDataset dataset)
    {
        static object? Property(object? owner, string name) => owner is null
            ? null
            : owner.GetType().GetProperty(name, BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)!.GetValue(owner);

        // The library keeps a dataset's filters to itself.
        var filters = Property(Property(dataset, "InternalFilterPipeline"), "FilterDescriptions") as Array;
        var first = filters?.Cast<object>().FirstOrDefault();
        ShuffledBytes.Value = Property(first, "Identifier") is ShuffleFilter.Id ? ((uint[])Property(first, "ClientData")!)[0] : null;
    }

    public Memory<byte> Filter(FilterInfo info)
    {
        if (info.Buffer.Length == info.ChunkSize)
        {
            // The library caches the result, and uses its buffer again.
            var stored = info.Buffer.ToArray();
            return ShuffledBytes.Value is { } size
                ? new ShuffleFilter().Filter(info with { Parameters = [size], Buffer = stored })
                : stored;
        }

        var chunk = new byte[info.ChunkSize];
        return Expand(info.Buffer.Span, chunk) == chunk.Length ? chunk : throw new InvalidDataException("a compressed chunk is too short");
    }

    public uint[] GetParameters(uint[] chunkDimensions, uint typeSize, Dictionary<string, object>? options) =>
        throw new NotSupportedException("This filter only reads.");

    private static int Expand(ReadOnlySpan<byte> source, Span<byte> target)
    {
        var filled = 0;
        for (var at = 0; at < source.Length;)
        {
            int control = source[at++];
            if (control < LongestLiteral)
            {
                source.Slice(at, control + 1).CopyTo(target[filled..]);
                at += control + 1;
                filled += control + 1;
                continue;
            }

            var length = (control >> 5) + (control >> 5 == LongMatch ? source[at++] : 0) + 2;
            var distance = ((control & 31) << 8) + source[at++] + 1;
            for (var end = filled + length; filled < end; filled++)
            {
                target[filled] = target[filled - distance];
            }
        }

        return filled;
    }
}
