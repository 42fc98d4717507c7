using GapSafe.Grains.Blocks;
using GapSafe.Matrices;
using GapSafe.Matrices.Dense;
using GapSafe.Matrices.Sparse;

namespace GapSafe.Grains.Data;

/// <summary>How columns are stored and sent. Format 1 had a flag for sparse columns in the place of this byte.</summary>
internal enum ColumnKind : byte
{
    Doubles = 0,
    Sparse = 1,
    Floats = 2,
}

/// <summary>A column's entries as bytes, in a job's blocks and between silos: its values, then the rows of a sparse one.</summary>
internal static class ColumnFormat
{
    public static int BytesPerValue(this ColumnKind kind) => kind switch
    {
        ColumnKind.Doubles => sizeof(double),
        ColumnKind.Sparse => sizeof(double) + sizeof(int),
        ColumnKind.Floats => sizeof(float),
        _ => throw Unknown(kind),
    };

    /// <summary>The first version of the stored formats that has the kind.</summary>
    public static int Format(this ColumnKind kind) => kind == ColumnKind.Floats ? 2 : 1;

    public static ColumnKind KindOf(ColumnBlock block) => block switch
    {
        DenseBlock<double> => ColumnKind.Doubles,
        SparseBlock => ColumnKind.Sparse,
        DenseBlock<float> => ColumnKind.Floats,
        _ => throw Unsupported(block),
    };

    public static void Write(PieceWriter writer, Column column)
    {
        var (start, count) = (column.Start, column.Count);
        _ = column.Block switch
        {
            DenseBlock<double> dense => writer.WriteValues<double>(dense.Values.Slice(start, count)),
            DenseBlock<float> dense => writer.WriteValues<float>(dense.Values.Slice(start, count)),
            SparseBlock sparse => writer
                .WriteValues<double>(sparse.Values.Slice(start, count))
                .WriteValues<int>(sparse.RowIndices.Slice(start, count)),
            var other => throw Unsupported(other),
        };
        GC.KeepAlive(column.Block);
    }

    /// <summary>Makes room for columns that store every row.</summary>
    public static ColumnBlock AllocateDense(ColumnKind kind, int rows, int columns, ValueRoom room, CoarseCopy? copy = null) => kind switch
    {
        ColumnKind.Doubles => new DenseBlock<double>(rows, columns, room.Take<double>((long)rows * columns)) { Copy = copy },
        ColumnKind.Floats => new DenseBlock<float>(rows, columns, room.Take<float>((long)rows * columns)) { Copy = copy },
        _ => throw Unknown(kind),
    };

    /// <summary>Fills a column. It checks the rows of a sparse one, since the kernels do not.</summary>
    public static void Read(PieceReader reader, Column column)
    {
        var (start, count) = (column.Start, column.Count);
        switch (column.Block)
        {
            case DenseBlock<double> dense:
                reader.ReadValues(dense.Values.Slice(start, count));
                break;
            case DenseBlock<float> dense:
                reader.ReadValues(dense.Values.Slice(start, count));
                break;
            case SparseBlock sparse:
                reader.ReadValues(sparse.Values.Slice(start, count));
                reader.ReadValues(sparse.RowIndices.Slice(start, count));
                RequireRising(sparse.RowIndices.Slice(start, count), sparse.Rows);
                break;
            default:
                throw Unsupported(column.Block);
        }
    }

    private static void RequireRising(ReadOnlySpan<int> rows, int limit)
    {
        var previous = -1;
        foreach (var row in rows)
        {
            previous = row > previous && row < limit
                ? row
                : throw new InvalidDataException("A sparse column's rows are out of order or out of range.");
        }
    }

    private static InvalidDataException Unknown(ColumnKind kind) => new($"Its columns are of an unknown kind, {kind:D}.");

    private static NotSupportedException Unsupported(ColumnBlock block) => new($"A job cannot hold the columns of a {block.GetType().Name}.");
}
