using System.Security.Cryptography;

namespace GapSafe.Grains.Blocks;

/// <summary>The SHA-256 hash of a block. It is bits, not text, so no request can make a file name or a query of it.</summary>
[GenerateSerializer, Immutable, Alias("block-id")]
internal readonly record struct BlockId([property: Id(0)] UInt128 High, [property: Id(1)] UInt128 Low)
{
    /// <summary>The most bytes in a block, and in any other piece of a message.</summary>
    public const int MaxBytes = 4 << 20;

    public static BlockId Of(ReadOnlySpan<byte> content) => Parse(Convert.ToHexString(SHA256.HashData(content)));

    public static BlockId Parse(string hex) => TryParse(hex, out var id) ? id : throw new FormatException("A block's name is 64 hexadecimal digits.");

    public static bool TryParse(string hex, out BlockId id)
    {
        var valid = hex.Length == 64 && hex.All(char.IsAsciiHexDigit);
        id = valid ? new(Half(hex.AsSpan(0, 32)), Half(hex.AsSpan(32))) : default;
        return valid;

        static UInt128 Half(ReadOnlySpan<char> digits) => UInt128.Parse(digits, System.Globalization.NumberStyles.AllowHexSpecifier, null);
    }

    /// <summary>64 lower-case hexadecimal digits.</summary>
    public override string ToString() => $"{High:x32}{Low:x32}";
}
