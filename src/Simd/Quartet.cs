using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Where four dense columns reach a row, and their shifts. Past the end of the columns, the last is repeated.</summary>
internal readonly unsafe struct Quartet
{
    public readonly void* Start0, Start1, Start2, Start3;
    public readonly double Shift0, Shift1, Shift2, Shift3;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Quartet(ReadOnlySpan<RawColumn> columns, int first, nint byteOffset)
    {
        var last = columns.Length - 1;
        ref readonly var a = ref columns[Math.Min(first, last)];
        ref readonly var b = ref columns[Math.Min(first + 1, last)];
        ref readonly var c = ref columns[Math.Min(first + 2, last)];
        ref readonly var d = ref columns[Math.Min(first + 3, last)];
        Start0 = (byte*)a.Values + byteOffset;
        Start1 = (byte*)b.Values + byteOffset;
        Start2 = (byte*)c.Values + byteOffset;
        Start3 = (byte*)d.Values + byteOffset;
        (Shift0, Shift1, Shift2, Shift3) = (a.Shift, b.Shift, c.Shift, d.Shift);
    }

    public void* Start(int column) => column == 0 ? Start0 : column == 1 ? Start1 : column == 2 ? Start2 : Start3;

    /// <summary>Short columns that lie apart end before the hardware has found their stream.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(nint byteOffset)
    {
        Cache.Prefetch((byte*)Start0 + byteOffset);
        Cache.Prefetch((byte*)Start1 + byteOffset);
        Cache.Prefetch((byte*)Start2 + byteOffset);
        Cache.Prefetch((byte*)Start3 + byteOffset);
    }
}
