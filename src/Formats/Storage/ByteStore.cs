using Microsoft.Win32.SafeHandles;

namespace GapSafe.Formats.Storage;

/// <summary>A user's file, or scratch space that moves to a temporary file as it grows.</summary>
internal sealed class ByteStore : IByteSource, IDisposable
{
    private const int MemoryLimit = 4 << 20;

    private readonly SafeFileHandle? source;
    private MemoryStream? memory;
    private FileStream? spill;

    public ByteStore() => memory = new MemoryStream();

    /// <summary>Reads a file that the caller keeps open.</summary>
    public ByteStore(FileStream file) => (source, Length) = (file.SafeFileHandle, file.Length);

    public long Length { get; private set; }

    public void Append(ReadOnlySpan<byte> bytes)
    {
        if (memory is not null && Length + bytes.Length <= MemoryLimit)
        {
            memory.Write(bytes);
        }
        else
        {
            Spill(bytes);
        }

        Length += bytes.Length;
    }

    public void Read(long offset, Span<byte> bytes)
    {
        if (memory is not null)
        {
            memory.GetBuffer().AsSpan((int)offset, bytes.Length).CopyTo(bytes);
            return;
        }

        while (!bytes.IsEmpty)
        {
            var count = RandomAccess.Read(source ?? spill!.SafeFileHandle, bytes, offset);
            bytes = count > 0 ? bytes[count..] : throw new InputException("The data file grew shorter while it was read.", "Run again when nothing is writing to it.");
            offset += count;
        }
    }

    /// <summary>The bytes as a file, for a reader that needs one. Nothing may be appended afterwards.</summary>
    public FileStream ToFile()
    {
        Spill([]);
        spill!.Position = 0;
        return spill;
    }

    public void Dispose()
    {
        memory?.Dispose();
        spill?.Dispose();
    }

    private static FileStream CreateTemporaryFile()
    {
        var path = Path.GetTempFileName();
        var options = OperatingSystem.IsWindows() ? FileOptions.DeleteOnClose : FileOptions.None;
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete, bufferSize: 0, options);

        // Without a name, the file goes with the process however that ends.
        if (!OperatingSystem.IsWindows())
        {
            File.Delete(path);
        }

        return file;
    }

    private void Spill(ReadOnlySpan<byte> bytes)
    {
        try
        {
            spill ??= CreateTemporaryFile();
            memory?.WriteTo(spill);
            memory = null;
            spill.Write(bytes);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"The data needs scratch space in {Path.GetTempPath()}, which cannot be written: {error.Message}",
                "Free some space there, or name another folder in TMPDIR (TMP on Windows).",
                error);
        }
    }
}
