using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace GapSafe.Formats.Text;

/// <summary>Finds the end of a plain decimal number and its correctly rounded value in one pass, eight digits at a time.</summary>
internal static class NumberParser
{
    /// <summary>How many bytes must be readable beyond a number's end.</summary>
    public const int Padding = 32;

    private const int ExactDigits = 15;
    private const int WholeDigits = 19;
    private const int LargestPower = 64;

    private static ReadOnlySpan<ulong> WholePowers => [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

    private static ReadOnlySpan<double> ExactPowers => [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22];

    /// <summary>Returns the position after the number that begins at a start, or -1 if none does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Parse(ReadOnlySpan<byte> text, int start, byte point, out double value)
    {
        // Signs are as good as random, so they must cost no branch.
        var first = text[start];
        var negative = first == '-' ? 1 : 0;
        var unsigned = start + (negative | (first == '+' ? 1 : 0));
        ulong mantissa = 0;
        var at = ReadDigits(text, unsigned, ref mantissa);
        var (digits, exponent) = (at - unsigned, 0);
        if (text[at] == point)
        {
            var end = ReadDigits(text, at + 1, ref mantissa);
            exponent = at + 1 - end;
            digits -= exponent;
            at = end;
        }

        if (digits == 0)
        {
            value = 0;
            return -1;
        }

        if ((text[at] | 0x20) == 'e')
        {
            (at, var written) = ReadExponent(text, at);
            exponent += written;
        }

        var magnitude = digits <= ExactDigits && (uint)-exponent < ExactPowers.Length
            ? (long)mantissa / ExactPowers[-exponent]
            : Round(text[unsigned..at], point, mantissa, digits, exponent);
        value = BitConverter.Int64BitsToDouble(BitConverter.DoubleToInt64Bits(magnitude) | ((long)negative << 63));
        return at;
    }

    /// <summary>Reads the digits from a position on, which may overflow beyond nineteen, and returns their end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ReadDigits(ReadOnlySpan<byte> text, int at, ref ulong number)
    {
        int count;
        do
        {
            var word = BinaryPrimitives.ReadUInt64LittleEndian(text.Slice(at, 8)) ^ 0x3030303030303030;
            count = BitOperations.TrailingZeroCount(((word + 0x7676767676767676) | word) & 0x8080808080808080) >> 3;

            // Shift the other bytes out, then join neighbours into pairs, fours and the eight.
            word = word << (32 - (4 * count)) << (32 - (4 * count));
            word = ((word * 10) + (word >> 8)) & 0x00FF00FF00FF00FF;
            word = ((word * 100) + (word >> 16)) & 0x0000FFFF0000FFFF;
            number = (number * WholePowers[count]) + (uint)((word * 10_000) + (word >> 32));
            at += count;
        }
        while (count == 8);
        return at;
    }

    private static (int End, int Exponent) ReadExponent(ReadOnlySpan<byte> text, int letter)
    {
        var start = letter + (text[letter + 1] is (byte)'-' or (byte)'+' ? 2 : 1);
        ulong size = 0;
        var end = ReadDigits(text, start, ref size);
        var exponent = end - start > 8 ? 1 << 29 : (int)size;
        return end == start ? (letter, 0) : (end, text[letter + 1] == '-' ? -exponent : exponent);
    }

    /// <summary>Multiplies by the leading 64 bits of the power of ten, which settles the rounding unless the product is next to a tie (Eisel and Lemire).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Round(ReadOnlySpan<byte> text, byte point, ulong mantissa, int digits, int exponent)
    {
        for (var k = 0; digits > WholeDigits && (text[k] == '0' || text[k] == point); k++)
        {
            digits -= text[k] == '0' ? 1 : 0;
        }

        if (digits <= WholeDigits && Math.Abs(exponent) <= LargestPower)
        {
            if (mantissa == 0)
            {
                return 0;
            }

            var (power, scale) = LeadingBits.OfPowers[exponent + LargestPower];
            var zeros = BitOperations.LeadingZeroCount(mantissa);
            var product = Math.BigMul(mantissa << zeros, power, out _);
            var spare = 10 + (int)(product >> 63);
            var half = 1UL << (spare - 1);
            if ((product & ((2 * half) - 1)) - (half - 1) > 1)
            {
                var rounded = ((product >> (spare - 1)) + 1) >> 1;
                return BitConverter.UInt64BitsToDouble(((ulong)(scale + 64 + spare - zeros + 1074) << 52) + rounded);
            }
        }

        return ParseSlowly(text, point);
    }

    private static double ParseSlowly(ReadOnlySpan<byte> text, byte point) =>
        double.Parse(text, NumberStyles.Float, point == '.' ? NumberFormatInfo.InvariantInfo : CellText.DecimalComma);

    private static class LeadingBits
    {
        /// <summary>Each power of ten is at least Bits × 2^Scale, and less than (Bits + 1) × 2^Scale.</summary>
        public static readonly (ulong Bits, int Scale)[] OfPowers = [.. Enumerable.Range(-LargestPower, (2 * LargestPower) + 1).Select(Of)];

        private static (ulong Bits, int Scale) Of(int exponent)
        {
            const int Guard = 512;
            var scaled = (BigInteger.Pow(10, Math.Max(exponent, 0)) << Guard) / BigInteger.Pow(10, Math.Max(-exponent, 0));
            var excess = (int)scaled.GetBitLength() - 64;
            return ((ulong)(scaled >> excess), excess - Guard);
        }
    }
}
