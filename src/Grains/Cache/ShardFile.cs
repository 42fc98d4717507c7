using System.IO.Hashing;

namespace GapSafe.Grains.Cache;

/// <summary>A shard's values as they lie in memory, and then their checksum, which also shows a file that was never finished.</summary>
internal static class ShardFile
{
    private const int ChecksumBytes = 16;

    public static long Length(long valueBytes) => valueBytes + ChecksumBytes;

    public static void Seal(FileStream file, CancellationToken cancellation) =>
        RandomAccess.Write(file.SafeFileHandle, Checksum(file, cancellation), file.Length - ChecksumBytes);

    public static bool IsSound(FileStream file, long valueBytes, CancellationToken cancellation)
    {
        var stored = new byte[ChecksumBytes];
        return file.Length == Length(valueBytes)
            && RandomAccess.Read(file.SafeFileHandle, stored, valueBytes) == ChecksumBytes
            && stored.SequenceEqual(Checksum(file, cancellation));
    }

    private static byte[] Checksum(FileStream file, CancellationToken cancellation)
    {
        var (hash, buffer) = (new XxHash128(), new byte[1 << 18]);
        for (long offset = 0, end = file.Length - ChecksumBytes; offset < end; offset += buffer.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            var piece = buffer.AsSpan(0, (int)Math.Min(buffer.Length, end - offset));
            hash.Append(piece[..RandomAccess.Read(file.SafeFileHandle, piece, offset)]);
        }

        return hash.GetCurrentHash();
    }
}
