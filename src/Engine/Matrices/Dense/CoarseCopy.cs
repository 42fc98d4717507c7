using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Matrices.Dense;

/// <summary>Dense columns in 16-bit integers: x ≈ centre + unit × entry, within half a unit. Threads may share it.</summary>
/// <param name="rows">The block's.</param>
/// <param name="columns">The block's.</param>
/// <param name="room">Zeros, of its <see cref="Length"/>, if it is to be elsewhere than in memory.</param>
internal sealed unsafe class CoarseCopy(int rows, int columns, LongArray<short>? room = null) : IDisposable
{
    /// <summary>Every entry of a band of this norm fits 16 bits, and the product of two such bands fits 32.</summary>
    public const double BandNorm = 32_000;

    /// <summary>A product may read this many entries past the end of a column.</summary>
    public const int Overrun = 32;

    /// <summary>Beyond this, whole numbers are too far apart for a test of rounding to tell them from others.</summary>
    private const double LargestWhole = 1e12;

    /// <summary>Shorter columns are as quickly read as they are stored.</summary>
    private const int FewestRows = 256;

    /// <summary>The rows, padded to whole pairs.</summary>
    private readonly int stride = rows + (rows % 2);

    private readonly LongArray<short> values = room ?? new(Length(rows, columns));
    private readonly double[] units = new double[columns];
    private readonly double[] centres = new double[columns];
    private readonly bool[] isExact = new bool[columns];

    public static long Length(int rows, int columns) => ((long)(rows + (rows % 2)) * columns) + Overrun;

    /// <summary>What 1 stands for in a column; 0 until it is filled.</summary>
    public double Unit(int index) => Volatile.Read(ref units[index]);

    /// <summary>Whether a column lost nothing, as counts and flags do.</summary>
    public bool IsExact(int index) => Volatile.Read(ref isExact[index]);

    /// <summary>Whether reading the copy gives the very numbers that reading the column would, and sooner.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool StandsIn(in ScaledColumn column) =>
        rows >= FewestRows && IsExact(column.Data.Index) && IsDifferenceExact(column.Shift, centres[column.Data.Index]);

    /// <summary>A filled column's stand-in.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public RawColumn Raw(int index, double shift, double scale) => new()
    {
        Values = values.Address + ((long)index * stride),
        Element = Element.Int16,
        Count = rows,
        Shift = (shift - centres[index]) / units[index],
        Scale = scale * units[index],
    };

    public void Dispose() => values.Dispose();

    /// <summary>Fills a column, unless it is filled. Threads that race here write the same values.</summary>
    public void Fill(int index, RawColumn source)
    {
        if (Unit(index) != 0)
        {
            return;
        }

        // Any centre near the mean will do, since products add it back.
        var kernels = VectorKernels.Best;
        var head = source.Band(0, Math.Min(rows, VectorKernels.CoarseBand));
        var (sum, _, startsWhole) = kernels.Survey(head);
        source.Shift = startsWhole ? Math.Round(sum / head.Count) : sum / head.Count;
        var (_, squares, isWhole) = kernels.Survey(source);
        var unit = squares > 1e-290 ? Math.Sqrt(squares) / BandNorm : Math.Max(Math.Abs(source.Shift), 1e-140);
        var exact = isWhole && unit <= 1 && Math.Abs(source.Shift) < LargestWhole;
        if (exact)
        {
            unit = Math.Min(Math.ScaleB(2, Math.ILogB(unit)), 1);
        }

        source.Scale = 1 / unit;
        kernels.Quantize(source, values.Slice((long)index * stride, stride));
        centres[index] = source.Shift;
        Volatile.Write(ref units[index], unit);
        Volatile.Write(ref isExact[index], exact);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsDifferenceExact(double left, double right) => left - right + right == left && left - (left - right) == right;
}
