using System.IO.Compression;
using GapSafe.Formats.Containers;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.NumPy;

/// <summary>The arrays of an .npz file. One that is stored without compression is read where it lies.</summary>
internal sealed class NpzArchive
{
    private const string Extension = ".npy";

    private readonly SourceFile file;
    private readonly ZipContents zip;
    private readonly ByteStore scratch;

    public NpzArchive(SourceFile file, ZipContents zip, ByteStore scratch)
    {
        (this.file, this.zip, this.scratch) = (file, zip, scratch);
        Names = [.. zip.Names.Where(IsArray).Select(name => name[..^Extension.Length])];
    }

    public string[] Names { get; }

    public static bool IsArray(string entry) => entry.EndsWith(Extension, StringComparison.Ordinal);

    public NpyArray Read(string name) => file.Guarded(() =>
    {
        var entry = zip.Find(name + Extension) ?? throw InputFile.Damaged(file.Name, $"it lacks the array {name}");
        file.CheckExpansion(entry.Length);
        if (Locate(entry) is { } position)
        {
            return NpyArray.Parse(file.Name, new ByteStore(file.Stream), position, entry.Length);
        }

        var start = scratch.Length;
        zip.Unpack(entry, scratch);
        return NpyArray.Parse(file.Name, scratch, start, entry.Length);
    });

    private long? Locate(ZipArchiveEntry entry)
    {
        using var content = entry.Open();
        if (entry.CompressedLength != entry.Length || content.ReadByte() < 0)
        {
            return null;
        }

        // The zip reader does not tell where an entry lies, but it has just read the first byte. The checksum confirms the place.
        var start = --file.Stream.Position;
        return zip.Matches(entry, file.Stream, null) ? start : null;
    }
}
