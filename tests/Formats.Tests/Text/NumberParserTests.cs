using System.Globalization;
using System.Text;
using CsCheck;
using GapSafe.Formats.Text;

namespace GapSafe.Tests.Text;

public sealed class NumberParserTests
{
    [Fact]
    public void Every_number_has_the_bits_that_the_framework_gives()
    {
        var random = new Random(1);
        string Digits(int most) => string.Concat(Enumerable.Range(0, random.Next(1, most)).Select(_ => (char)('0' + random.Next(10))));
        for (var trial = 0; trial < 100_000; trial++)
        {
            var value = (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-70, 70));
            AssertExact(value.ToString(trial % 2 == 0 ? "R" : $"E{random.Next(20)}", CultureInfo.InvariantCulture));
            AssertExact($"{Digits(12)}.{Digits(14)}{(trial % 3 == 0 ? $"e{random.Next(-340, 320)}" : "")}");
            AssertExact(Digits(18));
            AssertExact($"0.{new string('0', random.Next(12))}{Digits(22)}");
        }
    }

    [Fact]
    public void Ties_between_two_doubles_round_to_even() =>
        Gen.Select(Gen.Long[1L << 52, (1L << 53) - 1], Gen.Int[0, 9], Gen.Int[-1, 1]).Sample(
            (mantissa, shift, nudge) => AssertExact(((((mantissa * 2) + 1) << shift) + nudge).ToString(CultureInfo.InvariantCulture)), seed: "0000000000aa", iter: 5000, threads: 1);

    [Theory]
    [InlineData("-0")]
    [InlineData("+.5")]
    [InlineData("5.")]
    [InlineData("1e99999999999")]
    [InlineData("1e-0000000001")]
    [InlineData("4.9e-324")]
    [InlineData("0.000000000000000000000000")]
    [InlineData("9007199254740991.9")]
    [InlineData("18446744073709551616")]
    public void Edge_cases_are_exact(string text) => AssertExact(text);

    [Theory]
    [InlineData("-", -1)]
    [InlineData(".e5", -1)]
    [InlineData("1e", 1)]
    [InlineData("1.5.2", 3)]
    [InlineData("12é", 2)]
    public void Parsing_stops_where_the_number_does(string text, int end) => Assert.Equal(end, NumberParser.Parse(Padded(text), 0, (byte)'.', out _));

    private static byte[] Padded(string text) => Encoding.UTF8.GetBytes(text + new string('\n', NumberParser.Padding));

    private static void AssertExact(string text)
    {
        var end = NumberParser.Parse(Padded(text), 0, (byte)'.', out var value);
        Assert.True(end == text.Length && BitConverter.DoubleToInt64Bits(value) == BitConverter.DoubleToInt64Bits(double.Parse(text, CultureInfo.InvariantCulture)), text);
    }
}
