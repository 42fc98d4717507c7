using System.Runtime.CompilerServices;

namespace GapSafe.Formats.Columnar.Pages;

/// <summary>Parquet's DELTA_BINARY_PACKED encoding.</summary>
internal static class Deltas
{
    /// <summary>
    /// Reads the integers, and moves past them. Sums wrap round in 64 bits, so the low half of each is right
    /// whether a writer of 32-bit integers wrapped its differences or widened them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static long[] Take(ref ReadOnlySpan<byte> bytes, int count)
    {
        var blockLength = checked((int)PackedBits.TakeVarint(ref bytes));
        var miniblocks = checked((int)PackedBits.TakeVarint(ref bytes));
        var claimed = PackedBits.TakeVarint(ref bytes);
        if (miniblocks == 0 || blockLength == 0 || blockLength % (8L * miniblocks) != 0 || claimed != (ulong)count)
        {
            throw new InvalidDataException("the header of its differences is damaged");
        }

        var (values, miniblockLength) = (new long[count], blockLength / miniblocks);
        values[0] = PackedBits.Unzigzag(PackedBits.TakeVarint(ref bytes));
        for (var done = 1; done < count;)
        {
            var least = PackedBits.Unzigzag(PackedBits.TakeVarint(ref bytes));
            var widths = bytes[..miniblocks];
            bytes = bytes[miniblocks..];
            for (var miniblock = 0; miniblock < miniblocks && done < count; miniblock++)
            {
                int width = widths[miniblock];
                ArgumentOutOfRangeException.ThrowIfGreaterThan(width, 64);
                for (var k = 0; k < miniblockLength && done < count; k++, done++)
                {
                    values[done] = values[done - 1] + least + (long)PackedBits.At(bytes, k, width);
                }

                bytes = bytes[(int)Math.Min((long)miniblockLength / 8 * width, bytes.Length)..];
            }
        }

        return values;
    }
}
