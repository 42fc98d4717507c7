using System.Numerics;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Kernels;

namespace GapSafe.Formats.NumPy;

/// <summary>Reads a dense NumPy matrix: as floats if it holds float32 or float16, and otherwise as doubles.</summary>
internal static class NpyReader
{
    /// <summary>Reads an array that lies in the file or in the scratch space.</summary>
    public static RawTable Read(NpyArray array, FileStream file, ReadContext reading)
    {
        ColumnStore store = array.Elements.Type is { Kind: 'f', Size: <= sizeof(float) }
            ? Store<float>(array, file, reading)
            : Store<double>(array, file, reading);
        return RawTable.OfMatrix(array.Path, store);
    }

    private static DenseStore<T> Store<T>(NpyArray array, FileStream file, ReadContext reading)
        where T : unmanaged, INumber<T>
    {
        var (rows, columns) = array.MatrixShape();
        var (values, scratch, cancellation) = (array.Numbers, reading.Scratch, reading.Cancellation);
        var store = new DenseStore<T>(array.Path, columns, scratch) { SkipsRanges = true };
        if (array.ColumnMajor || columns == 1)
        {
            store.AddStored(rows, values, cancellation);
            if (values.Store != scratch && values.Type == ElementType.Of<T>() && values.Offset % values.Type.Size == 0)
            {
                store.Map = () => new LongArray<T>(file, values.Offset, values.Length);
            }

            return store;
        }

        store.Expect(reading.Streaming ? 0 : rows);
        var buffer = new T[Math.Min(values.Length, (long)Math.Max(StoredArray.Piece / columns, 1) * columns)];
        for (long start = 0; start < values.Length; start += buffer.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            var part = buffer.AsSpan(0, (int)Math.Min(buffer.Length, values.Length - start));
            values.Read(start, part);
            store.AddRows(part);
        }

        store.Flush();
        return store;
    }
}
