using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GapSafe.Formats.Text;

/// <summary>Finds the end of a plain decimal number and its correctly rounded value in one pass, many digits at a time.</summary>
internal static class NumberParser
{
    /// <summary>How many bytes must be readable beyond a number's end.</summary>
    public const int Padding = 32;

    private const int ExactDigits = 15;
    private const int WholeDigits = 19;
    private const int LargestPower = 64;
    private const ulong Zeros = 0x3030303030303030;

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
        var (mantissa, at, digits, exponent) = ReadShort(Vector128.Create(text.Slice(unsigned, 16)), point);
        at += unsigned;
        if (at - unsigned >= Vector128<byte>.Count)
        {
            mantissa = 0;
            at = ReadDigits(text, unsigned, ref mantissa);
            (digits, exponent) = (at - unsigned, 0);
            if (text[at] == point)
            {
                var end = ReadDigits(text, at + 1, ref mantissa);
                exponent = at + 1 - end;
                digits -= exponent;
                at = end;
            }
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

    /// <summary>The value of the first bytes of a vector, or NaN unless they are digits with at most one point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double ParseShort(Vector128<byte> letters, int length)
    {
        var (mantissa, end, digits, exponent) = ReadShort(letters, (byte)'.');
        return end == length && (uint)(digits - 1) < ExactDigits && length < Vector128<byte>.Count ? (long)mantissa / ExactPowers[-exponent] : double.NaN;
    }

    /// <summary>Reads the digits from a position on, which may overflow beyond nineteen, and returns their end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ReadDigits(ReadOnlySpan<byte> text, int at, ref ulong number)
    {
        int count;
        do
        {
            var word = BinaryPrimitives.ReadUInt64LittleEndian(text.Slice(at, 8));
            count = CountDigits(word);
            number = (number * WholePowers[count]) + JoinDigits(word, count);
            at += count;
        }
        while (count == 8);
        return at;
    }

    /// <summary>How many of eight letters are digits, from the first on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int CountDigits(ulong letters) =>
        BitOperations.TrailingZeroCount((((letters ^ Zeros) + 0x7676767676767676) | letters) & 0x8080808080808080) >> 3;

    /// <summary>The value of the first digits of eight letters.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint JoinDigits(ulong letters, int count)
    {
        // Shift the other bytes out, then join neighbours into pairs, fours and the eight.
        var word = (letters ^ Zeros) << (32 - (4 * count)) << (32 - (4 * count));
        word = ((word * ((10 << 8) + 1)) >> 8) & 0x00FF00FF00FF00FF;
        return JoinFours(((word * ((100 << 16) + 1)) >> 16) & 0x0000FFFF0000FFFF);
    }

    /// <summary>Reads digits and a point in one vector, with no branch on their number. Of no use unless they end within it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (ulong Mantissa, int End, int Digits, int Exponent) ReadShort(Vector128<byte> letters, byte point)
    {
        var values = letters - Vector128.Create((byte)'0');
        var others = Vector128.GreaterThan(values, Vector128.Create((byte)9)).ExtractMostSignificantBits() | (1 << 16);
        var points = Vector128.Equals(letters, Vector128.Create(point)).ExtractMostSignificantBits() & others & (0 - others);
        var (whole, length) = (BitOperations.TrailingZeroCount(others), BitOperations.TrailingZeroCount(others ^ points));
        var digits = length - BitOperations.PopCount(points);

        // Move the digits to the end, over the point. Then join neighbours into pairs, fours and eights.
        var sources = Vector128<sbyte>.Indices + Vector128.Create((sbyte)(digits - 16));
        sources -= Vector128.GreaterThanOrEqual(sources, Vector128.Create((sbyte)whole));
        var pairs = (Vector128.Shuffle(values, sources.AsByte()).AsUInt16() * ((10 << 8) + 1)) >> 8;
        var fours = ((pairs.AsUInt32() * ((100 << 16) + 1)) >> 16).AsUInt64();
        return ((JoinFours(fours[0]) * 100_000_000UL) + JoinFours(fours[1]), length, digits, whole - digits);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint JoinFours(ulong fours) => (uint)((fours * ((10_000UL << 32) + 1)) >> 32);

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
