using System.Buffers.Binary;
using System.Numerics;
using GapSafe.Formats.Containers;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace GapSafe.Formats.Gridded;

/// <summary>The root group of a NetCDF-4 file, which is HDF5 with dimension scales.</summary>
internal sealed class Hdf5File : NetCdfFile
{
    // Deflate reaches 1,032 to 1 at best, so a larger claim is damage or a bomb.
    private const double MaxCompression = 1100;
    private const double UncheckedBytes = 16 << 20;
    private const ulong ChunkCacheBytes = 512 << 20;
    private const int MaxAttributeValues = 1024;

    private readonly WatchedStream stream;
    private readonly NativeFile file;
    private readonly Dictionary<string, NativeDataset> datasets = [];
    private readonly Dictionary<NativeObjectReference1, string> dimensionNames = [];

    static Hdf5File() => Hdf5Arrays.RegisterFilters();

    public Hdf5File(string path)
        : base(path)
    {
        stream = new WatchedStream(File.OpenRead(path));
        try
        {
            RefuseTruncation(stream);
            file = H5File.Open(stream);
            Variables = [.. file.Children().OfType<NativeDataset>().Select(Describe).OfType<NetCdfVariable>().OrderBy(variable => variable.Name, StringComparer.Ordinal)];
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    public override IReadOnlyList<NetCdfVariable> Variables { get; }

    public override void Dispose() => file.Dispose();

    protected override void ReadStored(NetCdfVariable variable, int[] start, int[] count, Span<byte> target)
    {
        var dataset = datasets[variable.Name];
        var chunkSize = variable.Chunks?.Aggregate(1.0, (size, length) => size * length) ?? 0;
        var claimedBytes = Math.Max(variable.Size, chunkSize) * variable.Type.Bytes;
        if (claimedBytes > UncheckedBytes + (stream.Length * MaxCompression))
        {
            throw new InvalidDataException($"\"{variable.Name}\" claims {claimedBytes:N0} bytes, more than a file of {stream.Length:N0} can hold");
        }

        // The library walks a box row by row, so every chunk that a row crosses must stay unpacked.
        var access = new H5DatasetAccess(ChunkCache: new SimpleReadingChunkCache(int.MaxValue, ChunkCacheBytes));
        var box = count.Length == 0 ? null : new HyperslabSelection(count.Length, [.. start.Select(index => (ulong)index)], [.. count.Select(length => (ulong)length)]);
        stream.Allow(target.Length);
        dataset.Read(access, target, box);
        if (IsBigEndian(dataset))
        {
            variable.Type.SwapBytes(target);
        }
    }

    // The superblock's third address is the file's length, which the library does not check.
    public static void RefuseTruncation(Stream stream)
    {
        var superblock = new byte[64];
        stream.ReadExactly(superblock);
        stream.Position = 0;
        var (addresses, addressBytes) = superblock[8] < 2 ? (24 + (4 * superblock[8]), superblock[13]) : (12, superblock[9]);
        if (addressBytes == 8 && BinaryPrimitives.ReadUInt64LittleEndian(superblock.AsSpan(addresses + 16)) is var length && length > (ulong)stream.Length)
        {
            throw new InvalidDataException($"it is cut short, at {stream.Length:N0} of {length:N0} bytes");
        }
    }

    // The library shows a dataset's byte order only by refusing a typed read, which it does before it looks at anything else.
    public static bool IsBigEndian(NativeDataset dataset)
    {
        try
        {
            dataset.Read(Span<short>.Empty, new NoneSelection());
            return false;
        }
        catch (Exception refusal)
        {
            return dataset.Type.Size > 1 && refusal.Message.StartsWith("Byte order conversion", StringComparison.Ordinal);
        }
    }

    private static NumberType? TypeOf(IH5DataType type) => type.Class switch
    {
        H5DataTypeClass.FloatingPoint => new(NumberKind.Float, type.Size),
        H5DataTypeClass.FixedPoint => new(type.FixedPoint.IsSigned ? NumberKind.Signed : NumberKind.Unsigned, type.Size),
        _ => null,
    };

    private static object? ValueOf(IH5Attribute attribute)
    {
        if (attribute.Space.Type == H5DataspaceType.Null || attribute.Space.Dimensions.Aggregate(1.0, (size, length) => size * length) > MaxAttributeValues)
        {
            return null;
        }

        return TypeOf(attribute.Type) switch
        {
            { Kind: NumberKind.Float, Bytes: 4 } => Numbers<float>(attribute),
            { Kind: NumberKind.Float, Bytes: 8 } => Numbers<double>(attribute),
            { Kind: NumberKind.Signed, Bytes: 1 } => Numbers<sbyte>(attribute),
            { Kind: NumberKind.Signed, Bytes: 2 } => Numbers<short>(attribute),
            { Kind: NumberKind.Signed, Bytes: 4 } => Numbers<int>(attribute),
            { Kind: NumberKind.Signed, Bytes: 8 } => Numbers<long>(attribute),
            { Kind: NumberKind.Unsigned, Bytes: 1 } => Numbers<byte>(attribute),
            { Kind: NumberKind.Unsigned, Bytes: 2 } => Numbers<ushort>(attribute),
            { Kind: NumberKind.Unsigned, Bytes: 4 } => Numbers<uint>(attribute),
            { Kind: NumberKind.Unsigned, Bytes: 8 } => Numbers<ulong>(attribute),
            _ when attribute.Type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength && attribute.Name != "DIMENSION_LIST" =>
                string.Join(' ', attribute.Read<string[]>()),
            _ => null,
        };
    }

    private static double[] Numbers<T>(IH5Attribute attribute)
        where T : unmanaged, INumberBase<T> => [.. attribute.Read<T[]>().Select(double.CreateTruncating)];

    private NetCdfVariable? Describe(NativeDataset dataset)
    {
        if (TypeOf(dataset.Type) is not { } type || dataset.Layout.Class == H5DataLayoutClass.VirtualStorage)
        {
            return null;
        }

        var stored = dataset.Attributes().ToList();
        var attributes = stored.Select(attribute => (attribute.Name, Value: ValueOf(attribute))).Where(pair => pair.Value is not null).ToDictionary(pair => pair.Name, pair => pair.Value!);
        var shape = dataset.Space.Dimensions.Select(length => checked((int)length)).ToArray();
        var dimensions = stored.Find(attribute => attribute.Name == "DIMENSION_LIST") is { Space.Dimensions: [<= MaxAttributeValues] } list
            ? list.Read<NativeObjectReference1[][]>().Select(scales => DimensionName(scales[0])).ToArray()
            : shape.Length == 1 ? [dataset.Name] : [];
        var variable = new NetCdfVariable(dataset.Name, type, dimensions, shape, attributes)
        {
            Chunks = dataset.Layout.Class == H5DataLayoutClass.Chunked ? [.. dataset.Layout.Chunks.Select(length => checked((int)length))] : null,
            IsPrefilled = dataset.FillValue.Value is { Length: > 0 },
        };
        if (variable.Chunks is { } chunks && (chunks.Length != shape.Length || chunks.Contains(0)))
        {
            throw new InvalidDataException($"\"{variable.Name}\" has impossible chunks");
        }

        datasets[variable.Name] = dataset;
        var isBareDimension = variable.Text("NAME").StartsWith("This is a netCDF dimension but not", StringComparison.Ordinal);
        return isBareDimension || dimensions.Length != shape.Length ? null : variable;
    }

    private string DimensionName(NativeObjectReference1 scale) =>
        dimensionNames.TryGetValue(scale, out var name) ? name : dimensionNames[scale] = file.Get(scale).Name;
}
