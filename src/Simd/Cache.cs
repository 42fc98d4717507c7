using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace GapSafe.Kernels;

/// <summary>Asks for memory before it is needed, where the hardware's prefetcher cannot foresee it. Any address will do.</summary>
internal static unsafe class Cache
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Prefetch(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch1(address);
        }
    }
}
