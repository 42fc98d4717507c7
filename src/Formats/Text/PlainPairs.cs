using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Text;

/// <summary>The common run of LIBSVM pairs: a short index, a colon, a short number without an exponent, and one space.</summary>
internal static class PlainPairs
{
    public const int Longest = 20;

    /// <summary>Reads such pairs for as long as there is room, moves past them, and returns their number. Index k becomes column k + 1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static int Read(ReadOnlySpan<byte> text, ref int position, int row, Span<Entry> entries)
    {
        var (at, count) = (position, 0);
        for (; count < entries.Length; count++)
        {
            // With the space found first, the processor starts on the next pair before this one's digits are read.
            var window = text.Slice(at, 32);
            var space = Vector128.Create((byte)' ');
            var end = BitOperations.TrailingZeroCount(
                Vector128.Equals(Vector128.Create(window), space).ExtractMostSignificantBits() | (Vector128.Equals(Vector128.Create(window[16..]), space).ExtractMostSignificantBits() << 16));
            var letters = BinaryPrimitives.ReadUInt64LittleEndian(window);
            var colon = NumberParser.CountDigits(letters) & 7;
            var negative = window[colon + 1] == '-' ? 1 : 0;
            var size = NumberParser.ParseShort(Vector128.Create(window.Slice(colon + 1 + negative, 16)), end - colon - 1 - negative);
            if (colon == 0 || window[colon] != ':' || double.IsNaN(size))
            {
                break;
            }

            var value = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(size) | ((long)negative << 63));
            entries[count] = new(row, (int)NumberParser.JoinDigits(letters, colon) + 1, value);
            at += end + 1;
        }

        position = at;
        return count;
    }
}
