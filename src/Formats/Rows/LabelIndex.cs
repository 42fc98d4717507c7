using System.IO.Hashing;
using System.Numerics;
using System.Runtime.CompilerServices;
using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Rows;

/// <summary>Finds the row of a label. A Dictionary would need a string for each, which takes several times as long.</summary>
internal sealed class LabelIndex
{
    public const int Absent = -1;

    private const int Batch = 256;

    private static readonly ConditionalWeakTable<TextColumn, LabelIndex> Known = [];

    private readonly TextColumn labels;

    /// <summary>Open addressing. A slot holds a hash in its upper half, and its row plus one in its lower.</summary>
    private readonly ulong[] slots;

    /// <summary>Of no use, but to keep the compiler from dropping loads that only fill the cache.</summary>
    private int warmth;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private LabelIndex(TextColumn labels)
    {
        this.labels = labels;
        slots = new ulong[BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(1.5 * labels.Count, 2, 1 << 30))];
        Span<uint> hashes = stackalloc uint[Batch];
        for (var first = 0; first < labels.Count; first += Batch)
        {
            var count = Hash(labels, first, hashes);
            for (var k = 0; k < count; k++)
            {
                Add(first + k, hashes[k]);
            }
        }
    }

    /// <summary>The number of different labels. An empty one is none.</summary>
    public int Distinct { get; private set; }

    public int Empty { get; private set; }

    /// <summary>The first label that occurs again: its two rows.</summary>
    public (int First, int Second)? Repeat { get; private set; }

    public static LabelIndex Of(TextColumn labels) => Known.GetValue(labels, key => new LabelIndex(key));

    /// <summary>For each of some other labels, the first row here that has it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int[] Find(TextColumn others)
    {
        var rows = new int[others.Count];
        Span<uint> hashes = stackalloc uint[Batch];
        for (var first = 0; first < rows.Length; first += Batch)
        {
            var found = rows.AsSpan(first, Hash(others, first, hashes));
            for (var k = 0; k < found.Length; k++)
            {
                found[k] = RowIn(slots[FirstWith(hashes[k], Home(hashes[k]))]);
            }

            warmth += labels.Touch(found);
            for (var k = 0; k < found.Length; k++)
            {
                var label = others.Bytes(first + k);
                found[k] = found[k] == Absent || labels.Bytes(found[k]).SequenceEqual(label) ? found[k] : RowIn(slots[Probe(label, hashes[k])]);
            }
        }

        return rows;
    }

    private static int RowIn(ulong slot) => (int)(uint)slot - 1;

    private int Home(uint hash) => (int)hash & (slots.Length - 1);

    /// <summary>Hashes a batch, and fetches its slots. Loads that do not wait on one another miss the cache together.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Hash(TextColumn texts, int first, Span<uint> hashes)
    {
        var count = Math.Min(hashes.Length, texts.Count - first);
        for (var k = 0; k < count; k++)
        {
            hashes[k] = (uint)XxHash3.HashToUInt64(texts.Bytes(first + k));
        }

        foreach (var hash in hashes[..count])
        {
            warmth += (int)slots[Home(hash)];
        }

        return count;
    }

    private void Add(int row, uint hash)
    {
        var label = labels.Bytes(row);
        if (label.IsEmpty)
        {
            Empty++;
            return;
        }

        ref var slot = ref slots[Probe(label, hash)];
        if (slot == 0)
        {
            slot = ((ulong)hash << 32) | (uint)(row + 1);
            Distinct++;
        }
        else
        {
            Repeat ??= (RowIn(slot), row);
        }
    }

    /// <summary>The slot that holds a label, or the free one where it belongs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Probe(ReadOnlySpan<byte> label, uint hash)
    {
        var at = FirstWith(hash, Home(hash));
        while (slots[at] != 0 && !labels.Bytes(RowIn(slots[at])).SequenceEqual(label))
        {
            at = FirstWith(hash, (at + 1) & (slots.Length - 1));
        }

        return at;
    }

    /// <summary>From some slot on, the first that has this hash or is free.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FirstWith(uint hash, int at)
    {
        while (slots[at] != 0 && slots[at] >> 32 != hash)
        {
            at = (at + 1) & (slots.Length - 1);
        }

        return at;
    }
}
