namespace GapSafe;

/// <summary>A growing array. Unlike List, its code is compiled ahead of time with the engine and inlined, which a cold process needs.</summary>
internal sealed class SpanList<T>(int capacity = 16)
{
    private T[] items = new T[capacity];

    public int Count { get; private set; }

    public Span<T> Span => new(items, 0, Count);

    public ref T this[int index] => ref items[index];

    public void Add(T item)
    {
        if (Count == items.Length)
        {
            Grow(Count + 1);
        }

        items[Count++] = item;
    }

    public void AddRange(ReadOnlySpan<T> source)
    {
        if (source.Length == 1)
        {
            Add(source[0]);
            return;
        }

        var start = Count;
        Extend(start + source.Length);
        source.CopyTo(items.AsSpan(start));
    }

    public void Set(ReadOnlySpan<T> source)
    {
        Clear();
        Extend(source.Length);
        source.CopyTo(items);
    }

    /// <summary>Grows to a length, if it is shorter. Places that were never used hold the default value.</summary>
    public void Extend(int length)
    {
        if (length > items.Length)
        {
            Grow(length);
        }

        Count = Math.Max(Count, length);
    }

    public void RemoveAt(int index) => Array.Copy(items, index + 1, items, index, --Count - index);

    public void Truncate(int length) => Count = Math.Min(Count, length);

    public void Clear() => Count = 0;

    public T[] ToArray()
    {
        var copy = new T[Count];
        Array.Copy(items, copy, Count);
        return copy;
    }

    public Span<T>.Enumerator GetEnumerator() => Span.GetEnumerator();

    private void Grow(int length)
    {
        var grown = new T[Math.Max(length, (int)Math.Min(2L * items.Length, Array.MaxLength))];
        Array.Copy(items, grown, items.Length);
        items = grown;
    }
}
