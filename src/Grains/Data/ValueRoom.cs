using GapSafe.Kernels;

namespace GapSafe.Grains.Data;

/// <summary>Hands out the large arrays of a matrix: in memory, or one after another in a mapped file.</summary>
internal sealed class ValueRoom(FileStream? file)
{
    private long used;

    public static ValueRoom Memory => new(null);

    /// <remarks>Take the widest elements first, which keeps every array aligned.</remarks>
    public LongArray<T> Take<T>(long length)
        where T : unmanaged
    {
        var array = file is null || length == 0 ? new LongArray<T>(length) : new(file, used, length);
        used += array.Bytes;
        return array;
    }
}
