using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Matrices.Dense;
using GapSafe.Matrices.Sparse;

namespace GapSafe;

/// <summary>A read-only matrix with a row for each observation and a column for each feature, dense or sparse.</summary>
public sealed partial class FeatureMatrix
{
    private readonly ColumnBlock[] blocks;

    /// <summary>The first column of each block, then the number of columns.</summary>
    private readonly int[] firstColumns;

    /// <summary>Sets blocks of equal height side by side.</summary>
    internal FeatureMatrix(params ColumnBlock[] blocks)
    {
        this.blocks = blocks;
        firstColumns = new int[blocks.Length + 1];
        for (var k = 0; k < blocks.Length; k++)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(blocks[k].Rows, blocks[0].Rows);
            firstColumns[k + 1] = checked(firstColumns[k] + blocks[k].Columns);
        }
    }

    /// <summary>Wraps dense values in column-major order, without a copy.</summary>
    internal FeatureMatrix(int rows, int columns, LongArray<double> values)
        : this(new DenseBlock<double>(rows, columns, values))
    {
    }

    /// <summary>Wraps compressed sparse columns, without a copy. Rows must rise strictly within each column.</summary>
    internal FeatureMatrix(int rows, LongArray<long> columnStarts, LongArray<int> rowIndices, LongArray<double> values)
        : this(new SparseBlock(rows, columnStarts, rowIndices, values))
    {
    }

    /// <summary>The number of observations.</summary>
    public int Rows => blocks[0].Rows;

    /// <summary>The number of features.</summary>
    public int Columns => firstColumns[^1];

    /// <summary>Whether only the non-zero values are stored.</summary>
    public bool IsSparse => Array.Exists(blocks, block => block is SparseBlock);

    internal ReadOnlySpan<ColumnBlock> Blocks => blocks;

    internal long StoredValues => Total(block => block.StoredValues);

    internal long Bytes => Total(block => block.Bytes);

    /// <inheritdoc cref="ColumnBlock.Release"/>
    internal void Release() => Array.ForEach(blocks, block => block.Release());

    /// <summary>The block that holds a column, and the column's place in it.</summary>
    internal (int Block, int Index) Locate(int column)
    {
        var block = 0;
        while (column >= firstColumns[block + 1])
        {
            block++;
        }

        return (block, column - firstColumns[block]);
    }

    internal Column Column(int column)
    {
        var (block, index) = Locate(column);
        return blocks[block].Column(index);
    }

    private long Total(Func<ColumnBlock, long> size)
    {
        var total = 0L;
        foreach (var block in blocks)
        {
            total += size(block);
        }

        return total;
    }
}
