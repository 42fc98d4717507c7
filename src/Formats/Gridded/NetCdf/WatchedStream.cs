using System.Runtime.CompilerServices;

namespace GapSafe.Formats.Gridded;

/// <summary>Stops the HDF5 library when a damaged file's pointers lead it in circles, which it would follow for ever.</summary>
internal sealed class WatchedStream(FileStream file) : Stream
{
    private readonly long length = file.Length;
    private long readsLeft = Allowance(file.Length);

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => length;

    public override long Position
    {
        get => file.Position;
        set => file.Position = value;
    }

    /// <summary>Renews the allowance of reads, for a request of so many bytes.</summary>
    public void Allow(long bytes) => readsLeft = Allowance(length) + (bytes * 16);

    public override int Read(Span<byte> buffer) => --readsLeft > 0 && RuntimeHelpers.TryEnsureSufficientExecutionStack()
        ? file.Read(buffer)
        : throw new InvalidDataException("its structure runs in a circle");

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override long Seek(long offset, SeekOrigin origin) => file.Seek(offset, origin);

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        file.Dispose();
        base.Dispose(disposing);
    }

    // The library may read headers a byte at a time, and once for each dimension that it looks up.
    private static long Allowance(long fileLength) => 1_000_000 + Math.Min(16 * fileLength, 100_000_000);
}
