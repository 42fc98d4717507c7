using System.Globalization;
using System.Text.RegularExpressions;

namespace GapSafe.Client.Cluster;

/// <summary>Amounts of memory as schedulers write them: 800M, 4G, 1.5GiB. Every unit is a power of 1,024.</summary>
internal static partial class ByteSize
{
    public static long? Parse(string text) => Amount().Match(text) is { Success: true } amount
        ? (long)(double.Parse(amount.Groups[1].Value, CultureInfo.InvariantCulture) * Math.Pow(1024, "KMGT".IndexOf(amount.Groups[2].Value, StringComparison.OrdinalIgnoreCase) + 1))
        : null;

    [GeneratedRegex(@"^([0-9]{1,12}(?:\.[0-9]+)?) ?([KMGT])i?B?$", RegexOptions.IgnoreCase)]
    private static partial Regex Amount();
}
