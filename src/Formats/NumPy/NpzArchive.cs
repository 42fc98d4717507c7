using System.IO.Compression;
using System.IO.Hashing;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.NumPy;

/// <summary>The arrays of an .npz file. One that is stored without compression is read where it lies.</summary>
internal sealed class NpzArchive : IDisposable
{
    private const string Extension = ".npy";

    private readonly string path;
    private readonly FileStream file;
    private readonly ByteStore scratch;
    private readonly ZipArchive archive;
    private readonly byte[] buffer = new byte[1 << 16];

    public NpzArchive(string path, FileStream file, ByteStore scratch)
    {
        (this.path, this.file, this.scratch) = (path, file, scratch);
        archive = Guarded(() => new ZipArchive(file, ZipArchiveMode.Read, leaveOpen: true));
        Names = Guarded(() => archive.Entries.Select(entry => entry.FullName).Where(name => name.EndsWith(Extension, StringComparison.Ordinal)).Select(name => name[..^Extension.Length]).ToArray());
    }

    public static ReadOnlySpan<byte> Magic => "PK\x03\x04"u8;

    public string[] Names { get; }

    public NpyArray Read(string name, CancellationToken cancellation) => Guarded(() =>
    {
        var entry = archive.GetEntry(name + Extension) ?? throw InputFile.Damaged(path, $"it lacks the array {name}");
        Limits.Expansion(path, file.Length, entry.Length);
        var (store, offset) = Locate(entry, cancellation) is { } position ? (new ByteStore(file), position) : (scratch, Inflate(entry, cancellation));
        return NpyArray.Parse(path, store, offset, entry.Length);
    });

    public void Dispose() => archive.Dispose();

    private long? Locate(ZipArchiveEntry entry, CancellationToken cancellation)
    {
        using var content = entry.Open();
        if (entry.CompressedLength != entry.Length || content.ReadByte() < 0)
        {
            return null;
        }

        // The zip reader does not tell where an entry lies, but it has just read the first byte. The checksum confirms the place.
        var start = --file.Position;
        return Matches(entry, file, keep: false, cancellation) ? start : null;
    }

    private long Inflate(ZipArchiveEntry entry, CancellationToken cancellation)
    {
        using var content = entry.Open();
        var start = scratch.Length;
        return Matches(entry, content, keep: true, cancellation) ? start : throw InputFile.Damaged(path, $"{InputFile.Quote(entry.FullName)} fails its checksum");
    }

    private bool Matches(ZipArchiveEntry entry, Stream content, bool keep, CancellationToken cancellation)
    {
        var (checksum, left) = (new Crc32(), entry.Length);
        while (left > 0 && content.Read(buffer, 0, (int)Math.Min(buffer.Length, left)) is > 0 and var count)
        {
            cancellation.ThrowIfCancellationRequested();
            checksum.Append(buffer.AsSpan(0, count));
            left -= count;
            if (keep)
            {
                scratch.Append(buffer.AsSpan(0, count));
            }
        }

        return left == 0 && checksum.GetCurrentHashAsUInt32() == entry.Crc32;
    }

    private T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or IOException or NotSupportedException or ArgumentException)
        {
            throw InputFile.Damaged(path, error.Message, error);
        }
    }
}
