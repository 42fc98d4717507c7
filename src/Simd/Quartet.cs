using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>Where four dense columns start, and their shifts. Past the end of the columns, the last is repeated.</summary>
internal readonly unsafe struct Quartet(ReadOnlySpan<RawColumn> columns, int first)
{
    public readonly double* Start0 = columns[Math.Min(first, columns.Length - 1)].Values;
    public readonly double* Start1 = columns[Math.Min(first + 1, columns.Length - 1)].Values;
    public readonly double* Start2 = columns[Math.Min(first + 2, columns.Length - 1)].Values;
    public readonly double* Start3 = columns[Math.Min(first + 3, columns.Length - 1)].Values;
    public readonly double Shift0 = columns[Math.Min(first, columns.Length - 1)].Shift;
    public readonly double Shift1 = columns[Math.Min(first + 1, columns.Length - 1)].Shift;
    public readonly double Shift2 = columns[Math.Min(first + 2, columns.Length - 1)].Shift;
    public readonly double Shift3 = columns[Math.Min(first + 3, columns.Length - 1)].Shift;

    public double* Start(int column) => column == 0 ? Start0 : column == 1 ? Start1 : column == 2 ? Start2 : Start3;

    /// <summary>Short columns that lie apart end before the hardware has found their stream.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(nint row)
    {
        Cache.Prefetch(Start0 + row);
        Cache.Prefetch(Start1 + row);
        Cache.Prefetch(Start2 + row);
        Cache.Prefetch(Start3 + row);
    }
}
