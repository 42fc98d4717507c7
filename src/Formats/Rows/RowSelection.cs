using System.Collections;

namespace GapSafe.Formats.Rows;

/// <summary>Some rows that are not used.</summary>
/// <param name="Rows">Their number.</param>
/// <param name="Reason">Words that follow it, such as "for missing values".</param>
internal sealed record LeftOut(int Rows, string Reason);

/// <summary>The rows of the data that are still in use, and why the others are not. A row is counted under its first reason.</summary>
internal sealed class RowSelection(int rowCount)
{
    private readonly int total = rowCount;
    private BitArray? isOut;

    public int Count { get; private set; } = rowCount;

    public List<LeftOut> Reasons { get; } = [];

    public bool Has(int row) => isOut is null || !isOut[row];

    public void LeaveOut(IEnumerable<int> rows, string reason)
    {
        var before = Count;
        foreach (var row in rows.Where(Has))
        {
            (isOut ??= new BitArray(total))[row] = true;
            Count--;
        }

        if (Count < before)
        {
            Reasons.Add(new LeftOut(before - Count, reason));
        }
    }

    /// <summary>The rising rows in use, or null for all.</summary>
    public int[]? Kept() => isOut is null ? null : [.. Enumerable.Range(0, total).Where(Has)];
}
