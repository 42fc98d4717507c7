using GapSafe.Formats;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Paths;

namespace GapSafe.Client.Jobs;

/// <summary>Cuts a matrix into parts of whole groups. The cut depends only on the data, so the same data gives the same blocks.</summary>
internal static class MatrixCut
{
    // Enough for the parts to be dealt evenly.
    private const int PartsPerShard = 4;

    // What a part's layout holds for a column. It also bounds a part of empty columns.
    private const int LayoutBytes = 28;

    /// <summary>Each part's rising columns. Only a matrix too small to fill the shards that were asked for is cut finer.</summary>
    public static List<int[]> Parts(PreparedData data, PenaltyLayout penalty, int shards)
    {
        long bytesPerValue = Upload.KindOf(data).BytesPerValue();
        long BytesOf(int column) => LayoutBytes + (bytesPerValue * data.NonZeros(column));

        var order = Enumerable.Range(0, penalty.Features).ToArray();
        order = penalty.Groups is { } groups ? [.. order.OrderBy(column => groups[column])] : order;
        var limit = shards > 1 ? Math.Min(order.Sum(BytesOf) / (PartsPerShard * shards), BlockId.MaxBytes) : BlockId.MaxBytes;
        var parts = new List<int[]>();
        var (first, bytes) = (0, 0L);
        for (int start = 0, end; start < order.Length; start = end)
        {
            var group = BytesOf(order[start]);
            for (end = start + 1; end < order.Length && penalty.Groups?[order[end]] is { } label && label == penalty.Groups[order[start]]; end++)
            {
                group += BytesOf(order[end]);
            }

            if (start > first && bytes + group > limit)
            {
                parts.Add(order[first..start]);
                (first, bytes) = (start, 0);
            }

            bytes += group;
        }

        parts.Add(order[first..]);
        parts.ForEach(Array.Sort);
        return parts;
    }
}
