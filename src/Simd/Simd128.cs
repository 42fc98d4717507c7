using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace GapSafe.Kernels;

internal readonly unsafe struct Simd128(Vector128<double> all) : ISimd<Simd128>
{
    private readonly Vector128<double> all = all;

    public static int Width => 2;

    public Vector128<double> All => all;

    public static bool ManyRegisters => AdvSimd.Arm64.IsSupported;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Load(double* source) => Of(Vector128.Load(source));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Widen(float* source) => Of(Vector128.Create((double)source[0], source[1]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Widen(short* source) => Of(Vector128.Create((double)source[0], source[1]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(double* target, Simd128 value) => value.all.Store(target);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Broadcast(double value) => Of(Vector128.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Add(Simd128 left, Simd128 right) => Of(left.all + right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Subtract(Simd128 left, Simd128 right) => Of(left.all - right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Multiply(Simd128 left, Simd128 right) => Of(left.all * right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 MultiplyAdd(Simd128 left, Simd128 right, Simd128 addend) => Of(Vector128.MultiplyAddEstimate(left.all, right.all, addend.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Divide(Simd128 left, Simd128 right) => Of(left.all / right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Min(Simd128 left, Simd128 right) => Of(Vector128.MinNative(left.all, right.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 Max(Simd128 left, Simd128 right) => Of(Vector128.MaxNative(left.all, right.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 LowBitsToExponent(Simd128 value) => Of((value.all.AsUInt64() << 52).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 ExponentToLowBits(Simd128 value, double carrier) => Of((value.all.AsUInt64() >> 52).AsDouble() | Vector128.Create(carrier));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sum(Simd128 value) => Vector128.Sum(value.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 BroadcastSingle(float value) => Of(Vector128.Create(value).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float SumSingles(Simd128 value) => Vector128.Sum(value.all.AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 BroadcastPair(int* pair) => Of(Vector128.Create(*pair).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 MultiplyAddSingles(Simd128 left, Simd128 right, Simd128 addend) => Of(Vector128.MultiplyAddEstimate(left.all.AsSingle(), right.all.AsSingle(), addend.all.AsSingle()).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 MultiplyAddPairs(Simd128 left, Simd128 right, Simd128 addend) => Of(AddPairProducts(left.all, right.all, addend.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 MultiplyPairs(Simd128 left, Simd128 right) => Sse2.IsSupported
        ? Of(Sse2.MultiplyAddAdjacent(left.all.AsInt16(), right.all.AsInt16()).AsDouble())
        : MultiplyAddPairs(left, right, default);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 PairLower(Simd128 first, Simd128 second) => Of(Sse2.IsSupported
        ? Sse2.UnpackLow(first.all.AsInt16(), second.all.AsInt16()).AsDouble()
        : (Vector128.WidenLower(first.all.AsUInt16()) | (Vector128.WidenLower(second.all.AsUInt16()) << 16)).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 PairUpper(Simd128 first, Simd128 second) => Of(Sse2.IsSupported
        ? Sse2.UnpackHigh(first.all.AsInt16(), second.all.AsInt16()).AsDouble()
        : (Vector128.WidenUpper(first.all.AsUInt16()) | (Vector128.WidenUpper(second.all.AsUInt16()) << 16)).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 IntegersToSingles(Simd128 value) => Of(Vector128.ConvertToSingle(value.all.AsInt32()).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd128 LowBits(Simd128 first, Simd128 second, Simd128 third, Simd128 fourth) =>
        Of(Vector128.Narrow(Vector128.Narrow(first.all.AsInt64(), second.all.AsInt64()), Vector128.Narrow(third.all.AsInt64(), fourth.all.AsInt64())).AsDouble());

    /// <summary>For processors without the instruction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static Vector128<int> PairProducts(Vector128<int> left, Vector128<int> right) => ((left << 16 >> 16) * (right << 16 >> 16)) + ((left >> 16) * (right >> 16));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static Vector128<double> AddPairProducts(Vector128<double> left, Vector128<double> right, Vector128<double> addend) => Sse2.IsSupported
        ? (Sse2.MultiplyAddAdjacent(left.AsInt16(), right.AsInt16()) + addend.AsInt32()).AsDouble()
        : (PairProducts(left.AsInt32(), right.AsInt32()) + addend.AsInt32()).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Simd128 Of(Vector128<double> value) => Unsafe.BitCast<Vector128<double>, Simd128>(value);
}
