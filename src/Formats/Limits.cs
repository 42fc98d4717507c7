using System.Runtime.CompilerServices;
using GapSafe.Kernels;

namespace GapSafe.Formats;

/// <summary>The sizes beyond which a file is refused before it can exhaust the machine.</summary>
internal static class Limits
{
    public const int LineBytes = 128 << 20;
    public const int SideFileBytes = 256 << 20;
    public const int LabelBytes = 1 << 30;
    public const int Levels = 1000;
    public const int MaxRows = 2_000_000_000;
    public const int MaxColumns = 2_000_000_000;

    // Excel has no more.
    public const int SheetRows = 1 << 20;
    public const int SheetColumns = 1 << 14;

    // Hashed features take 2^24 columns however few rows there are.
    private const int FreeSparseExtent = (1 << 24) + 2;
    private const int SparseExtentPerEntry = 64;
    private const long FreeExpansion = 64 << 20;
    private const int ExpansionRatio = 500;

    // In a container, the collector reports three quarters of the memory limit.
    public static double MemoryBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes * 4.0 / 3;

    public static int Rows(string path, long rows) =>
        rows <= MaxRows ? (int)rows : throw new InputException($"{path} has more than {MaxRows:N0} rows.", "Fit a sample of them.");

    /// <summary>Empty rows and columns cost a file nothing, but cost memory once read.</summary>
    public static int SparseExtent(string path, long extent, long entries, string what) =>
        extent <= Math.Clamp(entries * SparseExtentPerEntry, FreeSparseExtent, MaxColumns)
            ? (int)extent
            : throw new InputException($"{path} claims {extent:N0} {what} for only {entries:N0} values.", $"Check that the file is whole, or number the {what} without such gaps.");

    public static bool AllowsExpansion(long compressed, long expanded) =>
        expanded <= FreeExpansion || expanded / ExpansionRatio <= compressed;

    public static void Expansion(string path, long compressed, long expanded)
    {
        if (!AllowsExpansion(compressed, expanded))
        {
            throw new InputException($"{path} expands to more than {ExpansionRatio} times its size.", "If it really holds that much data, store it without compression.");
        }
    }

    public static InputException LargeSideFile(string path) =>
        new($"{path} is over {SideFileBytes >> 20} MB, too large for a file of targets, weights, folds, groups or factors.", "Check that it is not the data itself.");

    public static bool FitsInMemory(double bytes) => bytes <= MemoryBytes;

    public static LongArray<T> Reserve<T>(string path, long length)
        where T : unmanaged
    {
        var bytes = (double)length * Unsafe.SizeOf<T>();
        try
        {
            return FitsInMemory(bytes) ? new LongArray<T>(length) : throw new InsufficientMemoryException();
        }
        catch (OutOfMemoryException error)
        {
            throw new InputException($"{path} needs {bytes / 1e9:F1} GB of memory or more, which this machine lacks.", "Submit it to a cluster, which splits the columns among its silos.", error);
        }
    }
}
