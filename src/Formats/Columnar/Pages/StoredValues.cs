using System.Runtime.InteropServices;

namespace GapSafe.Formats.Columnar.Pages;

/// <summary>A page's values in their physical type: all of one width, or each with its own place among the bytes.</summary>
internal sealed record StoredValues(ReadOnlyMemory<byte> Bytes, int Count, int Width, Range[]? Places = null)
{
    public ReadOnlySpan<byte> this[int index] => Places is null ? Bytes.Span.Slice(index * Width, Width) : Bytes.Span[Places[index]];

    public ReadOnlySpan<T> As<T>()
        where T : unmanaged => MemoryMarshal.Cast<byte, T>(Bytes.Span)[..Count];
}
