using System.Buffers.Binary;
using System.Text;

namespace GapSafe.Formats.Gridded;

/// <summary>The header of a classic NetCDF file: CDF-1, CDF-2 (64-bit offsets) or CDF-5 (64-bit data).</summary>
internal sealed class ClassicHeader
{
    private const int DimensionTag = 10;
    private const int VariableTag = 11;
    private const int AttributeTag = 12;
    private const int TextType = 2;
    private const int MaxRank = 32;
    private const int MaxHeaderBytes = 64 << 20;

    private readonly Stream stream;
    private readonly long fileLength;
    private readonly int version;

    public ClassicHeader(Stream stream)
    {
        (this.stream, fileLength) = (stream, stream.Length);
        version = Bytes(4)[3];
        if (version is not (1 or 2 or 5))
        {
            throw new InvalidDataException($"its format version is {version}, and only 1, 2 and 5 exist");
        }

        var records = Integer(wide: version == 5);
        var dimensions = List(DimensionTag, () => (Name: Name(), Length: Count()));
        Attributes();
        var entries = List(VariableTag, () => Variable(dimensions));

        // Records interleave the variables, each padded to four bytes unless it is the only one.
        var recorded = entries.Where(entry => entry.IsRecorded).ToList();
        var recordBytes = recorded.Count == 1 ? recorded[0].SliceBytes : recorded.Sum(entry => Padded(entry.SliceBytes));
        if (records == -1)
        {
            // A writer that streams leaves the count open.
            records = recordBytes == 0 ? 0 : Math.Max(fileLength - recorded.Min(entry => entry.Start), 0) / recordBytes;
        }

        Variables = [.. entries.Select(entry => Located(entry, Checked(records), recordBytes)).Where(entry => !entry.IsText)];
    }

    public IReadOnlyList<Entry> Variables { get; }

    private static long Padded(long bytes) => (bytes + 3) & ~3L;

    private static int Checked(long count) => count is >= 0 and <= int.MaxValue ? (int)count : throw new InvalidDataException($"its header holds a count of {count}");

    private static NumberType TypeOf(long code) => code switch
    {
        1 or TextType => new(NumberKind.Signed, 1),
        3 => new(NumberKind.Signed, 2),
        4 => new(NumberKind.Signed, 4),
        5 => new(NumberKind.Float, 4),
        6 => new(NumberKind.Float, 8),
        7 => new(NumberKind.Unsigned, 1),
        8 => new(NumberKind.Unsigned, 2),
        9 => new(NumberKind.Unsigned, 4),
        10 => new(NumberKind.Signed, 8),
        11 => new(NumberKind.Unsigned, 8),
        _ => throw new InvalidDataException($"its header names the unknown type {code}"),
    };

    private Entry Located(Entry entry, int records, long recordBytes)
    {
        var slices = entry.IsRecorded ? records : 1;
        var end = entry.Start + ((slices - 1.0) * recordBytes) + entry.SliceBytes;
        if (slices > 0 && (entry.Start < 0 || end > fileLength))
        {
            throw new InvalidDataException($"it is cut short, at {fileLength:N0} bytes where \"{entry.Variable.Name}\" needs {end:N0}");
        }

        return entry.IsRecorded ? entry with { Variable = entry.Variable with { Shape = [records, .. entry.Variable.Shape[1..]] }, RecordBytes = recordBytes } : entry;
    }

    private Entry Variable(List<(string Name, int Length)> dimensions)
    {
        var name = Name();
        var rank = Count();
        var ids = rank <= MaxRank ? Enumerable.Range(0, rank).Select(_ => Count()).ToArray() : null;
        if (ids is null || ids.Any(id => id >= dimensions.Count) || ids.Skip(1).Any(id => dimensions[id].Length == 0))
        {
            throw new InvalidDataException($"\"{name}\" has impossible dimensions");
        }

        var attributes = Attributes();
        var code = Integer(wide: false);
        Integer(wide: version == 5); // The stored size saturates at 4 GB, so the shape is trusted instead.
        var variable = new NetCdfVariable(name, TypeOf(code), [.. ids.Select(id => dimensions[id].Name)], [.. ids.Select(id => dimensions[id].Length)], attributes);
        var sliceBytes = variable.Shape.Aggregate((long)variable.Type.Bytes, (bytes, length) => checked(bytes * Math.Max(length, 1)));
        return new Entry(variable, Integer(wide: version > 1), sliceBytes, IsRecorded: variable.Shape is [0, ..], IsText: code == TextType);
    }

    private Dictionary<string, object> Attributes() =>
        List(AttributeTag, () => (Name: Name(), Value: AttributeValue())).DistinctBy(pair => pair.Name).ToDictionary(pair => pair.Name, pair => pair.Value);

    private object AttributeValue()
    {
        var code = Integer(wide: false);
        var (type, count) = (TypeOf(code), Count());
        var stored = Bytes((long)count * type.Bytes);
        if (code == TextType)
        {
            return Encoding.UTF8.GetString(stored);
        }

        var values = new double[count];
        type.SwapBytes(stored);
        type.Widen(stored, values);
        return values;
    }

    private List<T> List<T>(int expectedTag, Func<T> read)
    {
        var (tag, count) = (Integer(wide: false), Count());
        if (tag != expectedTag && (tag, count) != (0, 0))
        {
            throw new InvalidDataException($"its header is damaged before byte {stream.Position}");
        }

        // The list grows only as items are found, whatever the count claims.
        var items = new List<T>();
        while (items.Count < count)
        {
            items.Add(read());
        }

        return items;
    }

    private string Name() => Count() is > 0 and var length ? Encoding.UTF8.GetString(Bytes(length)) : throw new InvalidDataException("its header holds an empty name");

    private int Count() => Checked(Integer(wide: version == 5));

    private long Integer(bool wide) => wide ? BinaryPrimitives.ReadInt64BigEndian(Bytes(8)) : BinaryPrimitives.ReadInt32BigEndian(Bytes(4));

    private byte[] Bytes(long count)
    {
        if (stream.Position + count > Math.Min(fileLength, MaxHeaderBytes))
        {
            throw new InvalidDataException(stream.Position + count > fileLength ? "its header claims more than the file holds" : "its header is over 64 MB");
        }

        var bytes = new byte[count];
        stream.ReadExactly(bytes);
        stream.Position += Padded(count) - count;
        return bytes;
    }

    /// <summary>A variable and where it lies. A slice is one record of it, or all of it when it has no records.</summary>
    internal sealed record Entry(NetCdfVariable Variable, long Start, long SliceBytes, bool IsRecorded, bool IsText)
    {
        public long RecordBytes { get; init; }
    }
}
