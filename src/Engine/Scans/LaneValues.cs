using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GapSafe.Kernels;

namespace GapSafe.Scans;

/// <summary>A float for each of a scan's <see cref="VectorKernels.Lanes"/>.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly struct LaneValues(Vector128<float> first, Vector128<float> second, Vector128<float> third, Vector128<float> fourth)
{
    private readonly Vector128<float> a = first, b = second, c = third, d = fourth;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static LaneValues operator +(LaneValues left, LaneValues right) =>
        new(left.a + right.a, left.b + right.b, left.c + right.c, left.d + right.d);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static LaneValues operator *(LaneValues left, LaneValues right) =>
        new(left.a * right.a, left.b * right.b, left.c * right.c, left.d * right.d);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static LaneValues operator *(LaneValues left, float right) => new(left.a * right, left.b * right, left.c * right, left.d * right);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static LaneValues Of(ReadOnlySpan<float> lanes) =>
        new(Vector128.Create(lanes), Vector128.Create(lanes[4..]), Vector128.Create(lanes[8..]), Vector128.Create(lanes[12..]));

    /// <summary>1 in so many lanes, and 0 in the rest.</summary>
    public static LaneValues Ones(int count)
    {
        var lanes = new float[VectorKernels.Lanes];
        for (var lane = 0; lane < count; lane++)
        {
            lanes[lane] = 1;
        }

        return Of(lanes);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LaneValues Magnitudes() => new(Vector128.Abs(a), Vector128.Abs(b), Vector128.Abs(c), Vector128.Abs(d));

    // Magnitudes are ordered as their bits are, and a NaN comes out on top.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float LargestMagnitude()
    {
        var sizes = Magnitudes();
        var largest = Vector128.Max(Vector128.Max(sizes.a.AsInt32(), sizes.b.AsInt32()), Vector128.Max(sizes.c.AsInt32(), sizes.d.AsInt32()));
        largest = Vector128.Max(largest, Vector128.Shuffle(largest, Vector128.Create(2, 3, 0, 1)));
        return Vector128.Max(largest, Vector128.Shuffle(largest, Vector128.Create(1, 0, 3, 2))).AsSingle().ToScalar();
    }
}
