using System.Numerics;
using System.Runtime.CompilerServices;

namespace GapSafe.Formats.Storage;

/// <summary>Sorts batches of a sparse matrix's entries by column, in buffers that it reuses.</summary>
/// <param name="notFinite">Is told the column of each value that is not a finite number.</param>
internal sealed class EntrySorter(Action<int> notFinite)
{
    private const int Stripes = 32;

    private Entry[] striped = [];
    private int[] sortedRows = [];
    private double[] sortedValues = [];
    private int[] cursors = [];
    private int[] starts = [];

    /// <summary>Where each column of the last batch starts, and where the last one ends.</summary>
    public ReadOnlySpan<int> Starts => starts;

    public ReadOnlySpan<int> Rows => sortedRows.AsSpan(0, starts[^1]);

    public ReadOnlySpan<double> Values => sortedValues.AsSpan(0, starts[^1]);

    /// <param name="entries">The batch.</param>
    /// <param name="width">The number of columns.</param>
    /// <param name="capacity">The size to give the buffers, should they be too small.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sort(ReadOnlySpan<Entry> entries, int width, int capacity)
    {
        if (sortedRows.Length < entries.Length)
        {
            (striped, sortedRows, sortedValues) = (new Entry[capacity], new int[capacity], new double[capacity]);
        }

        Array.Resize(ref cursors, width + 1);
        Array.Resize(ref starts, width + 1);
        var (next, toRows, toValues) = (cursors, sortedRows, sortedValues);
        Array.Clear(next);
        foreach (ref readonly var entry in entries)
        {
            next[entry.Column + 1]++;
        }

        for (var column = 0; column < width; column++)
        {
            next[column + 1] += next[column];
        }

        next.CopyTo(starts, 0);
        var ends = Stripe(entries, width);
        for (int stripe = 0, first = 0; stripe < ends.Length; first = ends[stripe++])
        {
            // Clearing draws the stripe's part into the cache far faster than its scattered entries would.
            toRows.AsSpan(first..ends[stripe]).Clear();
            toValues.AsSpan(first..ends[stripe]).Clear();
            foreach (ref readonly var entry in striped.AsSpan(first..ends[stripe]))
            {
                var at = next[entry.Column]++;
                toRows[at] = entry.Row;
                toValues[at] = entry.Value;
                if (!double.IsFinite(entry.Value))
                {
                    notFinite(entry.Column);
                }
            }
        }
    }

    /// <summary>Sorts entries into stripes of columns, and returns where each ends.</summary>
    /// <remarks>Sent straight to their columns, they would each miss the cache.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] Stripe(ReadOnlySpan<Entry> entries, int width)
    {
        var (shift, next, target) = (BitOperations.Log2((uint)width / Stripes) + 1, new int[Stripes], striped);
        for (var stripe = 0; stripe < Stripes; stripe++)
        {
            next[stripe] = starts[Math.Min((long)stripe << shift, width)];
        }

        foreach (ref readonly var entry in entries)
        {
            target[next[entry.Column >> shift]++] = entry;
        }

        return next;
    }
}
