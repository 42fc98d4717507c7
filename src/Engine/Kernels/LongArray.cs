using System.IO.MemoryMappedFiles;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GapSafe.Kernels;

/// <summary>An array with a 64-bit length, in native memory or mapped from a file. Its spans are valid while it is reachable.</summary>
internal sealed unsafe class LongArray<T> : IDisposable
    where T : unmanaged
{
    private readonly MemoryMappedViewAccessor? view;
    private T* start;

    /// <summary>Reserves zeroed memory. Pages cost nothing until they are written.</summary>
    public LongArray(long length)
    {
        start = (T*)NativeMemory.AllocZeroed((nuint)Math.Max(length, 1), (nuint)sizeof(T));
        Length = length;
        GC.AddMemoryPressure(Bytes + 1);
        LargePages.Prefer(start, Bytes);
    }

    public LongArray(ReadOnlySpan<T> values)
        : this(values.Length) => values.CopyTo(Slice(0, values.Length));

    /// <summary>Maps part of a file. Writing to it writes to the file, and is only allowed if the file was opened for that.</summary>
    public LongArray(FileStream file, long byteOffset, long length)
    {
        Length = length;
        var access = file.CanWrite ? MemoryMappedFileAccess.ReadWrite : MemoryMappedFileAccess.Read;
        using var map = MemoryMappedFile.CreateFromFile(file, null, 0, access, HandleInheritability.None, leaveOpen: true);
        view = map.CreateViewAccessor(byteOffset, Bytes, access);
        start = (T*)(view.SafeMemoryMappedViewHandle.DangerousGetHandle() + view.PointerOffset);
    }

    ~LongArray() => Release();

    public long Length { get; private set; }

    public long Bytes => Length * sizeof(T);

    internal T* Address => start;

    public ref T this[long index] => ref Slice(index, 1)[0];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<T> Slice(long offset, int count)
    {
        if (offset < 0 || offset + count > Length)
        {
            ThrowOutOfRange(offset);
        }

        return new Span<T>(start + offset, count);
    }

    /// <summary>Grows or shrinks native memory, in place where the system can. New elements are undefined, and earlier spans are void.</summary>
    public void Resize(long length)
    {
        if (view is not null)
        {
            throw new InvalidOperationException("A mapped array has a fixed length.");
        }

        start = (T*)NativeMemory.Realloc(start, checked((nuint)Math.Max(length, 1) * (nuint)sizeof(T)));
        GC.RemoveMemoryPressure(Bytes + 1);
        Length = length;
        GC.AddMemoryPressure(Bytes + 1);
        LargePages.Prefer(start, Bytes);
    }

    public void Dispose()
    {
        view?.Dispose();
        Release();
        GC.SuppressFinalize(this);
    }

    private static void ThrowOutOfRange(long offset) => throw new ArgumentOutOfRangeException(nameof(offset));

    private void Release()
    {
        if (view is null && start != null)
        {
            NativeMemory.Free(start);
            GC.RemoveMemoryPressure(Bytes + 1);
        }

        start = null;
        Length = 0;
    }
}
