using GapSafe.Scans;

namespace GapSafe.Grains.Cache;

/// <summary>A shard's columns: in memory, or mapped from a file of values and, if they are dense, one for their 16-bit copy.</summary>
internal sealed class LoadedShard(ProblemPart part, FileStream? values = null, FileStream? copy = null) : IDisposable
{
    private readonly (long, DateTime) stamp = Stamp(values);

    public ProblemPart Part => part;

    /// <summary>False once anything has written to the file of values, which changes the mapped columns too.</summary>
    public bool IsIntact => Stamp(values) == stamp;

    public void Dispose()
    {
        part.Matrix.Release();
        values?.Dispose();
        copy?.Dispose();
    }

    private static (long, DateTime) Stamp(FileStream? file) =>
        file is null ? default : (RandomAccess.GetLength(file.SafeFileHandle), File.GetLastWriteTimeUtc(file.SafeFileHandle));
}
