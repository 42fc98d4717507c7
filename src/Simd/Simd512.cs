using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GapSafe.Kernels;

internal readonly unsafe struct Simd512(Vector512<double> all) : ISimd<Simd512>
{
    private readonly Vector512<double> all = all;

    public static int Width => 8;

    public static bool ManyRegisters => true;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Load(double* source) => Of(Vector512.Load(source));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Widen(float* source) => Of(Avx512F.IsSupported
        ? Avx512F.ConvertToVector512Double(Vector256.Load(source))
        : Vector512.Create((double)source[0], source[1], source[2], source[3], source[4], source[5], source[6], source[7]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Widen(short* source) => Of(Avx512F.IsSupported
        ? Avx512F.ConvertToVector512Double(Avx2.ConvertToVector256Int32(source))
        : Vector512.Create((double)source[0], source[1], source[2], source[3], source[4], source[5], source[6], source[7]));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(double* target, Simd512 value) => value.all.Store(target);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Broadcast(double value) => Of(Vector512.Create(value));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Add(Simd512 left, Simd512 right) => Of(left.all + right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Subtract(Simd512 left, Simd512 right) => Of(left.all - right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Multiply(Simd512 left, Simd512 right) => Of(left.all * right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 MultiplyAdd(Simd512 left, Simd512 right, Simd512 addend) => Of(Avx512F.IsSupported
        ? Avx512F.FusedMultiplyAdd(left.all, right.all, addend.all)
        : Vector512.MultiplyAddEstimate(left.all, right.all, addend.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Divide(Simd512 left, Simd512 right) => Of(left.all / right.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Min(Simd512 left, Simd512 right) => Of(Vector512.MinNative(left.all, right.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 Max(Simd512 left, Simd512 right) => Of(Vector512.MaxNative(left.all, right.all));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 LowBitsToExponent(Simd512 value) => Of((value.all.AsUInt64() << 52).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 ExponentToLowBits(Simd512 value, double carrier) => Of((value.all.AsUInt64() >> 52).AsDouble() | Vector512.Create(carrier));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sum(Simd512 value) => Vector512.Sum(value.all);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 BroadcastSingle(float value) => Of(Vector512.Create(value).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float SumSingles(Simd512 value) => Vector512.Sum(value.all.AsSingle());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 BroadcastPair(int* pair) => Of(Vector512.Create(*pair).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 MultiplyAddSingles(Simd512 left, Simd512 right, Simd512 addend) => Of(Avx512F.IsSupported
        ? Avx512F.FusedMultiplyAdd(left.all.AsSingle(), right.all.AsSingle(), addend.all.AsSingle()).AsDouble()
        : Vector512.MultiplyAddEstimate(left.all.AsSingle(), right.all.AsSingle(), addend.all.AsSingle()).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 MultiplyAddPairs(Simd512 left, Simd512 right, Simd512 addend) => Of(Avx512BW.IsSupported
        ? (Avx512BW.MultiplyAddAdjacent(left.all.AsInt16(), right.all.AsInt16()) + addend.all.AsInt32()).AsDouble()
        : Vector512.Create(Simd256.AddPairProducts(left.all.GetLower(), right.all.GetLower(), addend.all.GetLower()), Simd256.AddPairProducts(left.all.GetUpper(), right.all.GetUpper(), addend.all.GetUpper())));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 MultiplyPairs(Simd512 left, Simd512 right) => Avx512BW.IsSupported
        ? Of(Avx512BW.MultiplyAddAdjacent(left.all.AsInt16(), right.all.AsInt16()).AsDouble())
        : MultiplyAddPairs(left, right, default);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 PairLower(Simd512 first, Simd512 second) => Of(Avx512BW.IsSupported
        ? Avx512BW.UnpackLow(first.all.AsInt16(), second.all.AsInt16()).AsDouble()
        : Vector512.Create(
            Simd256.PairLower(new(first.all.GetLower()), new(second.all.GetLower())).All,
            Simd256.PairLower(new(first.all.GetUpper()), new(second.all.GetUpper())).All));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 PairUpper(Simd512 first, Simd512 second) => Of(Avx512BW.IsSupported
        ? Avx512BW.UnpackHigh(first.all.AsInt16(), second.all.AsInt16()).AsDouble()
        : Vector512.Create(
            Simd256.PairUpper(new(first.all.GetLower()), new(second.all.GetLower())).All,
            Simd256.PairUpper(new(first.all.GetUpper()), new(second.all.GetUpper())).All));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 IntegersToSingles(Simd512 value) => Of(Vector512.ConvertToSingle(value.all.AsInt32()).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Simd512 LowBits(Simd512 first, Simd512 second, Simd512 third, Simd512 fourth) =>
        Of(Vector512.Narrow(Vector512.Narrow(first.all.AsInt64(), second.all.AsInt64()), Vector512.Narrow(third.all.AsInt64(), fourth.all.AsInt64())).AsDouble());

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Simd512 Of(Vector512<double> value) => Unsafe.BitCast<Vector512<double>, Simd512>(value);
}
