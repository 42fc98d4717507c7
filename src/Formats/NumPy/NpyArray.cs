using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.NumPy;

/// <summary>An array in NumPy's .npy format, whose header has been checked against the bytes that follow it.</summary>
internal sealed partial record NpyArray(string Path, long[] Shape, bool ColumnMajor, StoredArray Elements)
{
    private const int LongestHeader = 1 << 16;
    private const int LongestPreamble = 12;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    public bool IsText => Elements.Type.Kind is 'S' or 'U';

    public StoredArray Numbers => IsText ? throw new InputException($"{Path} holds text, not numbers.", "Save it with a numeric dtype, or as a CSV file.") : Elements;

    public static NpyArray Parse(string path, ByteStore store, long offset, long length)
    {
        var head = new byte[Math.Min(length, LongestHeader)];
        store.Read(offset, head);
        if (head.Length < LongestPreamble || !head.AsSpan().StartsWith(Magic) || head[6] is < 1 or > 3)
        {
            throw InputFile.Damaged(path, "it does not begin as a .npy array of version 1 to 3");
        }

        var (start, size) = head[6] == 1 ? (10, BinaryPrimitives.ReadUInt16LittleEndian(head.AsSpan(8))) : (12, BinaryPrimitives.ReadUInt32LittleEndian(head.AsSpan(8)));
        var header = size <= head.Length - start ? Encoding.Latin1.GetString(head, start, (int)size) : "";
        var (order, dimensions) = (OrderEntry().Match(header), ShapeEntry().Match(header));
        if (!order.Success || !dimensions.Success)
        {
            throw InputFile.Damaged(path, "its .npy header cannot be read");
        }

        var type = ParseType(path, header);
        var shape = dimensions.Groups[1].Captures.Select(extent => long.Parse(extent.ValueSpan, CultureInfo.InvariantCulture)).ToArray();
        var (count, held) = (shape.Aggregate(1.0, (product, extent) => product * extent), length - start - size);
        return count * type.Size <= held
            ? new NpyArray(path, shape, order.Groups[1].Value == "True", new StoredArray(store, offset + start + size, (long)count, type))
            : throw InputFile.Damaged(path, $"its header claims {string.Join(" × ", shape)} values of {type.Size} bytes, and {held:N0} bytes follow");
    }

    /// <summary>The array as a matrix, in which a vector is one column.</summary>
    public (int Rows, int Columns) MatrixShape()
    {
        if (Shape.Length is not (1 or 2) || Elements.Length == 0 || Shape[^1] > Limits.MaxColumns)
        {
            throw new InputException($"{Path} holds an array of shape ({string.Join(", ", Shape)}).", "Save a matrix with a row for each observation.");
        }

        return (Limits.Rows(Path, Shape[0]), Shape.Length == 1 ? 1 : (int)Shape[1]);
    }

    /// <summary>The elements of a small array as text, whatever their type.</summary>
    public string[] Texts()
    {
        var size = Elements.Type.Size;
        if (Elements.Length * size > Limits.SideFileBytes)
        {
            throw Limits.LargeSideFile(Path);
        }

        if (!IsText)
        {
            var values = new double[Elements.Length];
            Elements.Read<double>(0, values);
            return Array.ConvertAll(values, value => value.ToString(CultureInfo.InvariantCulture));
        }

        var bytes = new byte[Elements.Length * size];
        Elements.Store.Read(Elements.Offset, bytes);
        var encoding = Elements.Type.Kind == 'S' ? Encoding.UTF8 : new UTF32Encoding(Elements.Type.BigEndian, byteOrderMark: false);
        return [.. bytes.Chunk(size).Select(element => encoding.GetString(element).TrimEnd('\0'))];
    }

    private static ElementType ParseType(string path, string header)
    {
        var entry = TypeEntry().Match(header).Groups;
        var (bigEndian, kind) = (entry[1].Value == ">", entry[2].Value);
        var size = entry[3].Length > 0 ? int.Parse(entry[3].ValueSpan, CultureInfo.InvariantCulture) : 0;
        return (kind, size) switch
        {
            ("f", 2 or 4 or 8) or ("i" or "u", 1 or 2 or 4 or 8) or ("S", > 0) => new ElementType(kind[0], size, bigEndian),
            ("b", 1) => new ElementType('u', 1),
            ("U", > 0) => new ElementType('U', 4 * size, bigEndian),
            ("O", _) => throw new InputException($"{path} holds pickled Python objects, which are never loaded.", "Save array.astype(float), or use scipy.sparse.save_npz for a sparse matrix."),
            _ => throw new InputException($"{path} holds {(kind == "" ? "records" : $"the dtype {kind}{size}")}, not real numbers.", "Save array.astype(float)."),
        };
    }

    [GeneratedRegex(@"'descr':\s*'([<>|=]?)([a-zA-Z])([0-9]{0,6})['\[]")]
    private static partial Regex TypeEntry();

    [GeneratedRegex(@"'fortran_order':\s*(True|False)")]
    private static partial Regex OrderEntry();

    [GeneratedRegex(@"'shape':\s*\((?>\s*([0-9]{1,18})L?\s*(?:,|(?=\))))*\s*\)")]
    private static partial Regex ShapeEntry();
}
