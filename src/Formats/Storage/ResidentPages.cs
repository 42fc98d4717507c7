using System.Runtime.InteropServices;
using GapSafe.Kernels;

namespace GapSafe.Formats.Storage;

/// <summary>
/// Values in memory that can be rewritten there in another order, without a second copy. The new order grows from the start,
/// and the pages in its way move to the places of pages that have been read.
/// </summary>
internal sealed class ResidentPages<T>(LongArray<T> cells) : IByteSource
    where T : unmanaged
{
    private const int PageLength = 1 << 13;

    /// <summary>Where each page lies, and which page lies in each place.</summary>
    private readonly List<int> places = [], occupants = [];
    private readonly List<int> unread = [];

    /// <summary>The last place comes first, as a page there is the least likely to move again.</summary>
    private readonly PriorityQueue<int, int> freePlaces = new();
    private long length;
    private int vacated;
    private bool rewriting;

    public long Room => cells.Length - length;

    public StoredArray Append(ReadOnlySpan<T> values)
    {
        var array = new StoredArray(this, length * ElementType.Of<T>().Size, values.Length, ElementType.Of<T>());
        values.CopyTo(cells.Slice(length, values.Length));
        length += values.Length;
        while ((long)places.Count * PageLength < length)
        {
            places.Add(places.Count);
        }

        return array;
    }

    public void Read(long offset, Span<byte> bytes)
    {
        var target = MemoryMarshal.Cast<byte, T>(bytes);
        for (var at = offset / ElementType.Of<T>().Size; !target.IsEmpty;)
        {
            var (page, skipped) = ((int)(at / PageLength), (int)(at % PageLength));
            var count = Math.Min(target.Length, PageLength - skipped);
            cells.Slice(((long)places[page] * PageLength) + skipped, count).CopyTo(target);
            if (rewriting && (unread[page] -= count) == 0)
            {
                freePlaces.Enqueue(places[page], -places[page]);
            }

            target = target[count..];
            at += count;
        }
    }

    /// <summary>Gives up the memory, of which only what is vacated may be written. From now on a value can be read only once.</summary>
    public LongArray<T> BeginRewrite()
    {
        rewriting = true;
        occupants.AddRange(places);
        unread.AddRange(places.Select(LengthOf));
        MakePlaces(places.Count);
        return cells;
    }

    /// <summary>Moves every unread value from before an index. Earlier spans are void.</summary>
    public void Vacate(long end)
    {
        for (var limit = (int)((end + PageLength - 1) / PageLength); vacated < limit; vacated++)
        {
            var page = occupants[vacated];
            if (unread[page] > 0)
            {
                var place = TakeFreePlace(limit);
                cells.Slice((long)vacated * PageLength, LengthOf(page)).CopyTo(cells.Slice((long)place * PageLength, PageLength));
                (places[page], occupants[place]) = (place, page);
            }
        }
    }

    public void Release() => cells.Dispose();

    private int LengthOf(int page) => (int)Math.Min(PageLength, length - ((long)page * PageLength));

    private int TakeFreePlace(int first)
    {
        if (freePlaces.TryDequeue(out var place, out _) && place >= first)
        {
            return place;
        }

        occupants.Add(-1);
        MakePlaces(occupants.Count);
        return occupants.Count - 1;
    }

    private void MakePlaces(long count)
    {
        if (cells.Length < count * PageLength)
        {
            cells.Resize((count + (count / 16)) * PageLength);
        }
    }
}
