using System.Numerics;
using System.Runtime.InteropServices;

namespace GapSafe.Formats.Storage;

/// <summary>Moves numbers between single and double precision. A float comes back with every bit, the sign of zero included.</summary>
internal static class Floats
{
    public static void Widen(ReadOnlySpan<float> source, Span<double> target)
    {
        var narrow = MemoryMarshal.Cast<float, Vector<float>>(source);
        var wide = MemoryMarshal.Cast<double, Vector<double>>(target);
        for (var k = 0; k < narrow.Length; k++)
        {
            Vector.Widen(narrow[k], out wide[2 * k], out wide[(2 * k) + 1]);
        }

        for (var k = narrow.Length * Vector<float>.Count; k < source.Length; k++)
        {
            target[k] = source[k];
        }
    }

    public static void Narrow(ReadOnlySpan<double> source, Span<float> target)
    {
        for (var k = 0; k < source.Length; k++)
        {
            target[k] = (float)source[k];
        }
    }

    /// <summary>Whether narrowing would change no number.</summary>
    public static bool Hold(ReadOnlySpan<double> values)
    {
        foreach (var value in values)
        {
            if ((float)value != value && !double.IsNaN(value))
            {
                return false;
            }
        }

        return true;
    }
}
