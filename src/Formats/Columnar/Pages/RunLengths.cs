using System.Runtime.CompilerServices;

namespace GapSafe.Formats.Columnar.Pages;

/// <summary>Parquet's hybrid of run-length encoding and bit packing, for levels, dictionary indices and truth values.</summary>
internal static class RunLengths
{
    /// <summary>Dictionary indices, which their width precedes.</summary>
    public static int[] Indices(ReadOnlySpan<byte> bytes, int count)
    {
        var indices = new int[count];
        Decode(bytes[1..], bytes[0], bytes[0] == 0 ? [] : indices);
        return indices.AsSpan().ContainsAnyInRange(int.MinValue, -1) ? throw new InvalidDataException("an index is negative") : indices;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Decode(ReadOnlySpan<byte> bytes, int width, Span<int> values)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(width, 32);
        while (!values.IsEmpty)
        {
            var header = checked((uint)PackedBits.TakeVarint(ref bytes));
            var (isPacked, length) = ((header & 1) == 1, (long)(header >> 1));
            var run = values[..(int)Math.Min(isPacked ? 8 * length : length, values.Length)];
            if (isPacked)
            {
                for (var k = 0; k < run.Length; k++)
                {
                    run[k] = (int)PackedBits.At(bytes, k, width);
                }
            }
            else
            {
                run.Fill((int)PackedBits.At(bytes, 0, (width + 7) / 8 * 8));
            }

            // Some writers do not pad the last run.
            bytes = bytes[(int)Math.Min(isPacked ? length * width : (width + 7) / 8, bytes.Length)..];
            values = values[run.Length..];
        }
    }
}
