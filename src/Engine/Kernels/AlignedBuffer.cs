using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Scratch memory that starts on a cache line: a wide load that straddles two lines costs double.</summary>
internal sealed unsafe class AlignedBuffer
{
    private const int LineLength = 8;
    private double[] store = [];
    private int offset;

    /// <summary>The first values of the buffer, which grows as needed. Growing leaves all values undefined.</summary>
    public Span<double> Take(int length)
    {
        if (offset + length > store.Length)
        {
            Grow(length);
        }

        return store.AsSpan(offset, length);
    }

    private void Grow(int length)
    {
        store = GC.AllocateUninitializedArray<double>((int)Math.Min(Math.Max(length, 2L * store.Length) + LineLength, Array.MaxLength), pinned: true);
        offset = (int)((0 - ((nuint)Unsafe.AsPointer(ref store[0]) / sizeof(double))) % LineLength);
        LargePages.Prefer(Unsafe.AsPointer(ref store[0]), (long)store.Length * sizeof(double));
    }
}
