using System.Runtime.InteropServices;

namespace GapSafe.Kernels;

/// <summary>Asks Linux for large pages, which makes a large array several times cheaper to fill. Elsewhere it does nothing.</summary>
internal static unsafe class LargePages
{
    private const long SmallestArray = 8 << 20;
    private const int HugePageAdvice = 14;

    public static void Prefer(void* start, long bytes)
    {
        if (bytes >= SmallestArray && OperatingSystem.IsLinux())
        {
            Advise((nuint)start, (nuint)bytes);
        }
    }

    // Rounded outward, the advice covers the allocator's whole mapping, which can then still grow in place.
    private static void Advise(nuint start, nuint bytes)
    {
        if (NativeLibrary.TryGetExport(NativeLibrary.GetMainProgramHandle(), "madvise", out var madvise))
        {
            var first = start - (start % (nuint)Environment.SystemPageSize);
            _ = ((delegate* unmanaged<nuint, nuint, int, int>)madvise)(first, start + bytes - first, HugePageAdvice);
        }
    }
}
