using GapSafe.Formats.Gridded;
using GapSafe.Formats.Storage;
using PureHDF;
using PureHDF.Filters;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace GapSafe.Formats.Containers;

/// <summary>Reads the datasets of an HDF5 file a band of rows at a time, once their size is seen to fit the file's.</summary>
internal sealed class Hdf5Arrays : IDisposable
{
    private const int BandBytes = 4 << 20;
    private const int BandTexts = 1 << 10;
    private const long LargestCache = 512 << 20;

    private readonly SourceFile file;
    private readonly CancellationToken cancellation;
    private readonly WatchedStream stream;
    private readonly NativeFile root;
    private double expanded;

    static Hdf5Arrays() => RegisterFilters();

    /// <summary>Opens the file, which this object then owns.</summary>
    public Hdf5Arrays(SourceFile file, CancellationToken cancellation)
    {
        (this.file, this.cancellation) = (file, cancellation);

        // The library reads a few bytes at a time.
        stream = new WatchedStream(new FileStream(file.Stream.SafeFileHandle, FileAccess.Read));
        root = file.Guarded(() =>
        {
            Hdf5File.RefuseTruncation(stream);
            return H5File.Open(stream);
        });
    }

    public IH5Group Root => root;

    /// <summary>The library has one set of filters for all files, NetCDF's too.</summary>
    public static void RegisterFilters()
    {
        H5Filter.Register(new BoundedDeflate());
        H5Filter.Register(new LzfFilter());
        H5Filter.Register(new OwnedChecksum());
    }

    public static bool IsText(IH5DataType type) => type.Class is H5DataTypeClass.String or H5DataTypeClass.VariableLength;

    /// <summary>h5py stores truth values as an enumeration.</summary>
    public static bool IsTruth(IH5DataType type) => type is { Class: H5DataTypeClass.Enumerated, Size: 1 };

    /// <summary>Copies numbers or truth values, the last dimension fastest.</summary>
    public StoredArray Copy(IH5Object source, ByteStore target)
    {
        var dataset = source as NativeDataset ?? throw new NotSupportedException($"{source.Name} is not an array");
        var (type, start) = (TypeOf(dataset), target.Length);
        var rowBytes = checked((int)dataset.Space.Dimensions.Skip(1).Aggregate((double)type.Size, (size, length) => size * length));
        byte[] buffer = [];
        foreach (var (access, band, rows) in Bands(dataset, Math.Max(BandBytes / Math.Max(rowBytes, 1), 1)))
        {
            buffer = buffer.Length > 0 ? buffer : new byte[rows * rowBytes];
            dataset.Read(access, buffer.AsSpan(0, rows * rowBytes), band);
            target.Append(buffer.AsSpan(0, rows * rowBytes));
        }

        return new StoredArray(target, start, (target.Length - start) / type.Size, type);
    }

    /// <summary>Reads strings, or records as dictionaries.</summary>
    public List<T> Objects<T>(NativeDataset dataset)
    {
        var objects = new List<T>();
        foreach (var (access, band, _) in Bands(dataset, BandTexts))
        {
            var part = dataset.Read<T[]>(access, band);
            objects.AddRange(part);
            file.CheckExpansion(expanded += part.Sum(item => (item as string)?.Length ?? 0L));
        }

        return objects;
    }

    public void Dispose() => root.Dispose();

    private static ElementType TypeOf(NativeDataset dataset) => dataset.Type switch
    {
        { Class: H5DataTypeClass.FloatingPoint, Size: 2 or 4 or 8 } type => new('f', type.Size, Hdf5File.IsBigEndian(dataset)),
        { Class: H5DataTypeClass.FixedPoint, Size: 1 or 2 or 4 or 8 } type =>
            new(type.FixedPoint.IsSigned ? 'i' : 'u', type.Size, Hdf5File.IsBigEndian(dataset)),
        var type when IsTruth(type) => new('u', 1),
        _ => throw new NotSupportedException($"{dataset.Name} does not hold real numbers"),
    };

    private IEnumerable<(H5DatasetAccess Access, Selection Band, int Rows)> Bands(NativeDataset dataset, int bandRows)
    {
        var shape = dataset.Space.Dimensions;
        var chunks = dataset.Layout.Class == H5DataLayoutClass.Chunked ? dataset.Layout.Chunks : null;
        if (shape.Length is not (1 or 2) || dataset.Layout.Class == H5DataLayoutClass.VirtualStorage || chunks?.Contains(0UL) == true)
        {
            throw new InvalidDataException($"{InputFile.Quote(dataset.Name)} has an impossible layout");
        }

        double Bytes(IEnumerable<ulong> extents) => extents.Aggregate((double)dataset.Type.Size, (size, length) => size * length);
        var (bytes, chunkBytes) = (Bytes(shape), Bytes(chunks ?? []));
        file.CheckExpansion(Math.Max(expanded += bytes, chunkBytes));

        // The library walks a band row by row, so every chunk that a row crosses must stay unpacked.
        var crossed = chunks is [_, var across] ? Math.Ceiling((double)shape[^1] / across) : 1;
        var cacheBytes = Math.Max(2 * chunkBytes, Math.Min(2 * crossed * chunkBytes, LargestCache));
        var access = new H5DatasetAccess(ChunkCache: new SimpleReadingChunkCache(int.MaxValue, (ulong)cacheBytes));
        LzfFilter.Expect(dataset);
        stream.Allow((long)bytes);
        for (ulong first = 0; first < shape[0] && bytes > 0; first += (ulong)bandRows)
        {
            cancellation.ThrowIfCancellationRequested();
            var rows = Math.Min((ulong)bandRows, shape[0] - first);
            var band = new HyperslabSelection(shape.Length, [first, .. new ulong[shape.Length - 1]], [rows, .. shape[1..]]);
            yield return (access, band, (int)rows);
        }
    }
}
