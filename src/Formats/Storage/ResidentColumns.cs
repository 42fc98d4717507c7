using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Formats.Storage;

/// <summary>Dense columns in memory with room for more rows, which can become the final matrix without a second copy.</summary>
internal sealed class ResidentColumns<T>(LongArray<T> cells, int capacity) : IByteSource
    where T : unmanaged
{
    public int Capacity => capacity;

    public Span<T> Rows(int column, int first, int count) => cells.Slice(((long)column * capacity) + first, count);

    /// <summary>A column, to be read as any type.</summary>
    public StoredArray Column(int column)
    {
        var type = ElementType.Of<T>();
        return new(this, (long)column * capacity * type.Size, capacity, type);
    }

    public void Read(long offset, Span<byte> bytes)
    {
        var target = MemoryMarshal.Cast<byte, T>(bytes);
        cells.Slice(offset / ElementType.Of<T>().Size, target.Length).CopyTo(target);
    }

    /// <summary>Closes the gaps round some rising columns, and gives up the memory.</summary>
    public LongArray<T> Compact(ReadOnlySpan<int> columns, int rows)
    {
        for (var k = 0; k < columns.Length; k++)
        {
            Rows(columns[k], 0, rows).CopyTo(cells.Slice((long)k * rows, rows));
        }

        cells.Resize((long)columns.Length * rows);
        return cells;
    }

    public void Release() => cells.Dispose();
}
