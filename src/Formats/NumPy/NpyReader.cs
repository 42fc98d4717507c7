using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Kernels;

namespace GapSafe.Formats.NumPy;

/// <summary>Reads a dense NumPy matrix.</summary>
internal static class NpyReader
{
    /// <summary>Reads an array that lies in the file or in the scratch space.</summary>
    public static RawTable Read(NpyArray array, FileStream file, ByteStore scratch, bool streaming, CancellationToken cancellation)
    {
        var (rows, columns) = array.MatrixShape();
        var values = array.Numbers;
        var store = new DenseStore(array.Path, columns, scratch);
        if (array.ColumnMajor || columns == 1)
        {
            store.AddStored(rows, values, cancellation);
            if (values.Store != scratch && values.Type == ElementType.Of<double>() && values.Offset % sizeof(double) == 0)
            {
                store.Map = () => new LongArray<double>(file, values.Offset, values.Length);
            }
        }
        else
        {
            store.Expect(streaming ? 0 : rows);
            var buffer = new double[Math.Min(values.Length, (long)Math.Max(StoredArray.Piece / columns, 1) * columns)];
            for (long start = 0; start < values.Length; start += buffer.Length)
            {
                cancellation.ThrowIfCancellationRequested();
                var part = buffer.AsSpan(0, (int)Math.Min(buffer.Length, values.Length - start));
                values.Read(start, part);
                store.AddRows(part);
            }

            store.Flush();
        }

        return RawTable.OfMatrix(array.Path, store);
    }
}
