using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GapSafe.Kernels;

internal readonly unsafe struct Simd256(Vector256<double> all) : ISimd<Simd256>
{
    private readonly Vector256<double> all = all;

    public static int Width => 4;

    public Vector256<double> All => all;

    public static bool ManyRegisters => false;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Load(double* source) => Of(Vector256.Load(source));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Widen(float* source) => Of(Avx.IsSupported
        ? Avx.ConvertToVector256Double(Vector128.Load(source))
        : Vector256.Create((double)source[0], source[1], source[2], source[3]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Widen(short* source) => Of(Avx.IsSupported
        ? Avx.ConvertToVector256Double(Sse41.ConvertToVector128Int32(source))
        : Vector256.Create((double)source[0], source[1], source[2], source[3]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(double* target, Simd256 value) => value.all.Store(target);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Broadcast(double value) => Of(Vector256.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Add(Simd256 left, Simd256 right) => Of(left.all + right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Subtract(Simd256 left, Simd256 right) => Of(left.all - right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Multiply(Simd256 left, Simd256 right) => Of(left.all * right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 MultiplyAdd(Simd256 left, Simd256 right, Simd256 addend) => Of(Fma.IsSupported
        ? Fma.MultiplyAdd(left.all, right.all, addend.all)
        : Vector256.MultiplyAddEstimate(left.all, right.all, addend.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Divide(Simd256 left, Simd256 right) => Of(left.all / right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Min(Simd256 left, Simd256 right) => Of(Vector256.MinNative(left.all, right.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 Max(Simd256 left, Simd256 right) => Of(Vector256.MaxNative(left.all, right.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 LowBitsToExponent(Simd256 value) => Of((value.all.AsUInt64() << 52).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 ExponentToLowBits(Simd256 value, double carrier) => Of((value.all.AsUInt64() >> 52).AsDouble() | Vector256.Create(carrier));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sum(Simd256 value) => Vector256.Sum(value.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 BroadcastSingle(float value) => Of(Vector256.Create(value).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float SumSingles(Simd256 value) => Vector256.Sum(value.all.AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 BroadcastPair(int* pair) => Of(Vector256.Create(*pair).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 MultiplyAddSingles(Simd256 left, Simd256 right, Simd256 addend) => Of(Fma.IsSupported
        ? Fma.MultiplyAdd(left.all.AsSingle(), right.all.AsSingle(), addend.all.AsSingle()).AsDouble()
        : Vector256.MultiplyAddEstimate(left.all.AsSingle(), right.all.AsSingle(), addend.all.AsSingle()).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 MultiplyAddPairs(Simd256 left, Simd256 right, Simd256 addend) => Of(AddPairProducts(left.all, right.all, addend.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 MultiplyPairs(Simd256 left, Simd256 right) => Avx2.IsSupported
        ? Of(Avx2.MultiplyAddAdjacent(left.all.AsInt16(), right.all.AsInt16()).AsDouble())
        : MultiplyAddPairs(left, right, default);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 PairLower(Simd256 first, Simd256 second) => Of(Avx2.IsSupported
        ? Avx2.UnpackLow(first.all.AsInt16(), second.all.AsInt16()).AsDouble()
        : Vector256.Create(
            Simd128.PairLower(new(first.all.GetLower()), new(second.all.GetLower())).All,
            Simd128.PairLower(new(first.all.GetUpper()), new(second.all.GetUpper())).All));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 PairUpper(Simd256 first, Simd256 second) => Of(Avx2.IsSupported
        ? Avx2.UnpackHigh(first.all.AsInt16(), second.all.AsInt16()).AsDouble()
        : Vector256.Create(
            Simd128.PairUpper(new(first.all.GetLower()), new(second.all.GetLower())).All,
            Simd128.PairUpper(new(first.all.GetUpper()), new(second.all.GetUpper())).All));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 IntegersToSingles(Simd256 value) => Of(Vector256.ConvertToSingle(value.all.AsInt32()).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd256 LowBits(Simd256 first, Simd256 second, Simd256 third, Simd256 fourth) =>
        Of(Vector256.Narrow(Vector256.Narrow(first.all.AsInt64(), second.all.AsInt64()), Vector256.Narrow(third.all.AsInt64(), fourth.all.AsInt64())).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static Vector256<double> AddPairProducts(Vector256<double> left, Vector256<double> right, Vector256<double> addend) => Avx2.IsSupported
        ? (Avx2.MultiplyAddAdjacent(left.AsInt16(), right.AsInt16()) + addend.AsInt32()).AsDouble()
        : Vector256.Create(Simd128.AddPairProducts(left.GetLower(), right.GetLower(), addend.GetLower()), Simd128.AddPairProducts(left.GetUpper(), right.GetUpper(), addend.GetUpper()));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Simd256 Of(Vector256<double> value) => Unsafe.BitCast<Vector256<double>, Simd256>(value);
}
