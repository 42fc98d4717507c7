using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace GapSafe.Formats.Tables;

/// <summary>A text for each row, packed as UTF-8, so that millions cost no objects.</summary>
internal sealed class TextColumn
{
    private readonly List<byte> bytes = [];
    private readonly List<int> ends = [];

    public int Count => ends.Count;

    /// <summary>Whether the texts passed <see cref="Limits.LabelBytes"/>. The later ones are then empty.</summary>
    public bool Overflowed { get; private set; }

    public string this[int row] => Encoding.UTF8.GetString(Bytes(row));

    public static TextColumn Of(IEnumerable<string> texts)
    {
        var column = new TextColumn();
        foreach (var text in texts)
        {
            column.Add(text);
        }

        return column;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Bytes(int row) => CollectionsMarshal.AsSpan(bytes)[(row == 0 ? 0 : ends[row - 1])..ends[row]];

    /// <summary>Brings the texts of some rows into the cache, and returns a number that means nothing. Negative rows are passed over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Touch(ReadOnlySpan<int> rows)
    {
        var sum = 0;
        foreach (var row in rows)
        {
            sum += ends[Math.Max(row, 0)];
        }

        for (var k = 0; k < rows.Length && bytes.Count > 0; k++)
        {
            sum += bytes[Math.Max(ends[Math.Max(rows[k], 0)] - 1, 0)];
        }

        return sum;
    }

    public bool IsSameAs(TextColumn other) =>
        CollectionsMarshal.AsSpan(ends).SequenceEqual(CollectionsMarshal.AsSpan(other.ends))
        && CollectionsMarshal.AsSpan(bytes).SequenceEqual(CollectionsMarshal.AsSpan(other.bytes));

    /// <summary>Some rows, in any order. The row -1 is empty.</summary>
    public TextColumn Only(int[] rows)
    {
        var picked = new TextColumn { Overflowed = Overflowed };
        Array.ForEach(rows, row => picked.Add(row < 0 ? [] : Bytes(row)));
        return picked;
    }

    public void Add(string text) => Add(Encoding.UTF8.GetBytes(text));

    public void Add(ReadOnlySpan<byte> utf8)
    {
        Overflowed |= utf8.Length > Limits.LabelBytes - bytes.Count;
        bytes.AddRange(Overflowed ? [] : utf8);
        ends.Add(bytes.Count);
    }

    /// <summary>Moves another column's texts to the end of this one.</summary>
    public void TakeFrom(TextColumn other)
    {
        var start = bytes.Count;
        Overflowed |= other.bytes.Count > Limits.LabelBytes - start;
        bytes.AddRange(Overflowed ? [] : CollectionsMarshal.AsSpan(other.bytes));
        foreach (var end in other.ends)
        {
            ends.Add(Overflowed ? start : start + end);
        }

        other.bytes.Clear();
        other.ends.Clear();
    }
}
