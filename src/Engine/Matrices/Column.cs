namespace GapSafe.Matrices;

/// <summary>One column of a block, which it keeps alive.</summary>
internal readonly struct Column(ColumnBlock block, int index, long start, int count)
{
    public readonly ColumnBlock Block = block;

    /// <summary>Where its entries start in the block's storage.</summary>
    public readonly long Start = start;

    /// <summary>Its place in the block.</summary>
    public readonly int Index = index;

    /// <summary>The number of stored entries.</summary>
    public readonly int Count = count;

    /// <summary>Whether it stores every row.</summary>
    public bool IsDense => Count == Block.Rows;

    /// <inheritdoc cref="ColumnBlock.ValuesOf"/>
    public ReadOnlySpan<double> Values => Block.ValuesOf(this);

    /// <inheritdoc cref="ColumnBlock.RowsOf"/>
    public ReadOnlySpan<int> Rows => Block.RowsOf(this);

    /// <inheritdoc cref="ColumnBlock.Read"/>
    public void Read(int firstRow, Span<double> values) => Block.Read(new(this, 0, 1), firstRow, values);
}
