using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;

namespace GapSafe.Formats.Gridded;

internal enum NumberKind
{
    Signed,
    Unsigned,
    Float,
}

/// <summary>How a file stores one number.</summary>
internal readonly record struct NumberType(NumberKind Kind, int Bytes)
{
    /// <summary>Converts stored numbers, in this machine's byte order, to doubles.</summary>
    public void Widen(ReadOnlySpan<byte> stored, Span<double> values)
    {
        Widening widen = (Kind, Bytes) switch
        {
            (NumberKind.Signed, 1) => Widen<sbyte>,
            (NumberKind.Signed, 2) => Widen<short>,
            (NumberKind.Signed, 4) => Widen<int>,
            (NumberKind.Signed, 8) => Widen<long>,
            (NumberKind.Unsigned, 1) => Widen<byte>,
            (NumberKind.Unsigned, 2) => Widen<ushort>,
            (NumberKind.Unsigned, 4) => Widen<uint>,
            (NumberKind.Unsigned, 8) => Widen<ulong>,
            (NumberKind.Float, 4) => Widen<float>,
            (NumberKind.Float, 8) => Widen<double>,
            _ => throw new InvalidDataException($"NetCDF has no such numbers of {Bytes} bytes"),
        };
        widen(stored, values);
    }

    /// <summary>Reverses the bytes of each stored number.</summary>
    public void SwapBytes(Span<byte> stored)
    {
        switch (Bytes)
        {
            case 2:
                BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, short>(stored), MemoryMarshal.Cast<byte, short>(stored));
                break;
            case 4:
                BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, int>(stored), MemoryMarshal.Cast<byte, int>(stored));
                break;
            case 8:
                BinaryPrimitives.ReverseEndianness(MemoryMarshal.Cast<byte, long>(stored), MemoryMarshal.Cast<byte, long>(stored));
                break;
        }
    }

    private static void Widen<T>(ReadOnlySpan<byte> stored, Span<double> values)
        where T : unmanaged, INumberBase<T>
    {
        var numbers = MemoryMarshal.Cast<byte, T>(stored);
        for (var k = 0; k < numbers.Length; k++)
        {
            values[k] = double.CreateTruncating(numbers[k]);
        }
    }

    private delegate void Widening(ReadOnlySpan<byte> stored, Span<double> values);
}
