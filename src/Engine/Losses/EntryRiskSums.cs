using System.Numerics;

namespace GapSafe.Losses;

/// <summary>
/// The same for rows that enter late. A running sum that let rows go again would lose the small risks beside the large, so nothing is subtracted.
/// Each row's run of times is cut at the roundest number in it, into the end of one aligned block and the start of the next.
/// </summary>
internal sealed class EntryRiskSums : RiskSums
{
    /// <summary>For each size of block, as a power of two, the rows that are cut between two such blocks.</summary>
    private readonly SpanList<Run>[] levels = new SpanList<Run>[32];
    private readonly double[] partial;

    public EntryRiskSums(RiskSets sets)
        : base(sets)
    {
        partial = new double[sets.Times.Length];
        for (var row = 0; row < sets.Slots.Length; row++)
        {
            // The time of a row's own event is not in its run. A run of one time ends at time 0, which counts for nothing.
            var (first, last) = (sets.Firsts[row], (sets.Slots[row] / 2) - (sets.Slots[row] % 2));
            if (sets.Slots[row] > 0 && first <= last)
            {
                (levels[BitOperations.Log2((uint)(first ^ last))] ??= new()).Add(new(row, first, first == last ? 0 : last));
            }
        }
    }

    public override void Collect(ReadOnlySpan<double> values, Span<double> table)
    {
        var slots = Sets.Slots;
        table.Clear();
        for (var row = 0; row < slots.Length; row++)
        {
            table[slots[row] | 1] += slots[row] % 2 * values[row];
        }

        for (var level = 0; level < levels.Length; level++)
        {
            if (levels[level] is not { } runs)
            {
                continue;
            }

            Array.Clear(partial);
            foreach (var (row, first, last) in runs)
            {
                partial[first] += values[row];
                partial[last] += values[row];
            }

            Accumulate(1 << level, towardCut: true);
            for (var time = 1; time < partial.Length; time++)
            {
                table[2 * time] += partial[time];
            }
        }
    }

    public override void Spread(Span<double> table, Span<double> values)
    {
        var slots = Sets.Slots;
        (table[0], table[1]) = (0, 0);
        for (var row = 0; row < slots.Length; row++)
        {
            values[row] = slots[row] % 2 * table[slots[row]];
        }

        for (var level = 0; level < levels.Length; level++)
        {
            if (levels[level] is not { } runs)
            {
                continue;
            }

            for (var time = 0; time < partial.Length; time++)
            {
                partial[time] = table[2 * time];
            }

            Accumulate(1 << level, towardCut: false);
            foreach (var (row, first, last) in runs)
            {
                values[row] += partial[first] + partial[last];
            }
        }
    }

    /// <summary>Running sums within each block. Blocks come in pairs, and the cut lies between the two.</summary>
    private void Accumulate(int size, bool towardCut)
    {
        for (var start = 0; start < partial.Length && size > 1; start += size)
        {
            var block = partial.AsSpan(start, Math.Min(size, partial.Length - start));
            var rises = towardCut == ((start & size) == 0);
            var sum = 0.0;
            for (int k = rises ? 0 : block.Length - 1, step = rises ? 1 : -1; (uint)k < (uint)block.Length; k += step)
            {
                block[k] = sum += block[k];
            }
        }
    }

    private readonly record struct Run(int Row, int First, int Last);
}
