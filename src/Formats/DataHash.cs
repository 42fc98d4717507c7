using System.IO.Hashing;
using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Formats;

/// <summary>
/// A fingerprint of prepared data, the same in whatever blocks the columns come. Results store it, so it must never change.
/// It reads every page of a mapped matrix, which lets the solver start from memory.
/// </summary>
internal sealed class DataHash(CancellationToken cancellation)
{
    private const int Step = 1 << 22;

    private readonly XxHash128 values = new();
    private readonly XxHash128 rows = new();
    private readonly XxHash128 counts = new();

    /// <summary>Adds the next columns.</summary>
    public void Add(FeatureMatrix block)
    {
        Add(values, block.Values, block.StoredValues);
        if (block.ColumnStarts is { } starts)
        {
            Add(rows, block.RowIndices!, block.StoredValues);
            var lengths = new int[block.Columns];
            for (var column = 0; column < lengths.Length; column++)
            {
                lengths[column] = (int)(starts[column + 1] - starts[column]);
            }

            Add<int>(counts, lengths);
        }
    }

    public string Finish(SideData side)
    {
        var whole = new XxHash128();
        Add<UInt128>(whole, [values.GetCurrentHashAsUInt128(), rows.GetCurrentHashAsUInt128(), counts.GetCurrentHashAsUInt128()]);
        Add<int>(whole, [side.Targets.Rows, side.Targets.Outputs, side.Groups?.Length ?? 0, .. side.Groups ?? []]);
        Add(whole, string.Join('\0', side.Targets.Classes ?? []).AsSpan());
        foreach (var numbers in new[] { side.Targets.Values, side.RowWeights, side.GroupWeights, side.PenaltyFactors })
        {
            Add<int>(whole, [numbers?.Length ?? 0]);
            Add<double>(whole, numbers);
        }

        return $"xxh128:{Convert.ToHexStringLower(whole.GetCurrentHash())}";
    }

    private static void Add<T>(XxHash128 hash, ReadOnlySpan<T> items)
        where T : unmanaged
    {
        for (; !items.IsEmpty; items = items[Math.Min(Step, items.Length)..])
        {
            hash.Append(MemoryMarshal.AsBytes(items[..Math.Min(Step, items.Length)]));
        }
    }

    private void Add<T>(XxHash128 hash, LongArray<T> array, long length)
        where T : unmanaged
    {
        for (long start = 0; start < length; start += Step)
        {
            cancellation.ThrowIfCancellationRequested();
            Add<T>(hash, array.Slice(start, (int)Math.Min(Step, length - start)));
        }
    }
}
