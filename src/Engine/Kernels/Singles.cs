using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GapSafe.Kernels;

/// <summary>Moves vectors to and from floats that lie a stride apart.</summary>
internal static unsafe class Singles
{
    /// <summary>target = unit × source + offset.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Widen(float* source, nint stride, double unit, Span<double> target, double offset = 0)
    {
        var k = 0;
        for (; k + 4 <= target.Length; k += 4, source += 4 * stride)
        {
            var four = stride == 1 ? Vector128.Load(source) : Vector128.Create(source[0], source[stride], source[2 * stride], source[3 * stride]);
            ((Vector128.WidenLower(four) * unit) + Vector128.Create(offset)).StoreUnsafe(ref target[k]);
            ((Vector128.WidenUpper(four) * unit) + Vector128.Create(offset)).StoreUnsafe(ref target[k + 2]);
        }

        for (; k < target.Length; k++, source += stride)
        {
            target[k] = (*source * unit) + offset;
        }
    }

    /// <summary>target = factor × source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Narrow(ReadOnlySpan<double> source, double factor, float* target, nint stride)
    {
        var k = 0;
        for (; k + 4 <= source.Length; k += 4, target += 4 * stride)
        {
            var four = Vector128.Narrow(Vector128.LoadUnsafe(in source[k]) * factor, Vector128.LoadUnsafe(in source[k + 2]) * factor);
            if (stride == 1)
            {
                four.Store(target);
                continue;
            }

            target[0] = four[0];
            target[stride] = four[1];
            target[2 * stride] = four[2];
            target[3 * stride] = four[3];
        }

        for (; k < source.Length; k++, target += stride)
        {
            *target = (float)(source[k] * factor);
        }
    }
}
