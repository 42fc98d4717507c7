using System.IO.Hashing;
using System.Runtime.InteropServices;
using GapSafe.Formats.Storage;
using GapSafe.Kernels;
using GapSafe.Matrices.Dense;
using GapSafe.Matrices.Sparse;

namespace GapSafe.Formats;

/// <summary>
/// A fingerprint of prepared data, the same in whatever blocks the columns come. Results store it, so it must never change.
/// It reads every page of a mapped matrix, which lets the solver start from memory.
/// </summary>
internal sealed class DataHash(CancellationToken cancellation)
{
    private const int Step = 1 << 22;
    private const int WidenedStep = 1 << 12;

    private readonly XxHash128 values = new();
    private readonly XxHash128 rows = new();
    private readonly XxHash128 counts = new();

    /// <summary>Adds the next columns. Between those that are held lie empty ones.</summary>
    public void Add(FeatureMatrix matrix, HeldColumns? held = null)
    {
        foreach (var block in matrix.Blocks)
        {
            switch (block)
            {
                case DenseBlock<double> dense:
                    Add(values, dense.Values, dense.StoredValues);
                    break;
                case DenseBlock<float> dense:
                    AddAsDoubles(dense.Values, dense.StoredValues);
                    break;
                case SparseBlock sparse:
                    Add(sparse, held);
                    break;
                default:
                    throw new NotSupportedException($"A {block.GetType().Name} has no hash.");
            }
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

        // Data without any of these keeps the hash that it had before they existed.
        if (side.Terms is not (null, null, null, null) and var (offsets, strata, lower, upper))
        {
            Add<int>(whole, [offsets?.Length ?? 0, strata?.Length ?? 0, lower?.Length ?? 0, upper?.Length ?? 0, .. strata ?? []]);
            Add<double>(whole, [.. offsets ?? [], .. lower ?? [], .. upper ?? []]);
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

    private void Add(SparseBlock block, HeldColumns? held)
    {
        Add(values, block.Values, block.StoredValues);
        Add(rows, block.RowIndices, block.StoredValues);
        var width = held?.Width ?? block.Columns;
        var lengths = new int[Math.Min(WidenedStep, width)];
        for (int first = 0, column = 0; first < width; first += lengths.Length)
        {
            var piece = lengths.AsSpan(0, Math.Min(lengths.Length, width - first));
            piece.Clear();
            for (; column < block.Columns && (held?.Numbers[column] ?? column) - first is var place && place < piece.Length; column++)
            {
                piece[place] = block.Column(column).Count;
            }

            Add<int>(counts, piece);
        }
    }

    // The hash is of the numbers, whichever precision holds them.
    private void AddAsDoubles(LongArray<float> array, long length)
    {
        var buffer = new double[Math.Min(WidenedStep, length)];
        for (long start = 0; start < length; start += buffer.Length)
        {
            cancellation.ThrowIfCancellationRequested();
            var piece = buffer.AsSpan(0, (int)Math.Min(buffer.Length, length - start));
            Floats.Widen(array.Slice(start, piece.Length), piece);
            Add<double>(values, piece);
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
