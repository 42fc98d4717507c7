using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace GapSafe.Kernels;

/// <summary>The few vector operations that the kernels need, so that each kernel is written once for every width.</summary>
internal unsafe interface ISimd<TVector>
    where TVector : struct
{
    static abstract int Width { get; }

    /// <summary>Whether there are 32 vector registers, enough for tiles of 16 accumulators.</summary>
    static abstract bool ManyRegisters { get; }

    static abstract TVector Load(double* source);

    static abstract void Store(double* target, TVector value);

    static abstract TVector Broadcast(double value);

    static abstract TVector Add(TVector left, TVector right);

    static abstract TVector Subtract(TVector left, TVector right);

    static abstract TVector Multiply(TVector left, TVector right);

    static abstract TVector MultiplyAdd(TVector left, TVector right, TVector addend);

    static abstract TVector Exp(TVector value);

    static abstract TVector Log(TVector value);

    static abstract double Sum(TVector value);

    // The rest read the same registers as floats or integers, for the coarse scan.
    static abstract TVector BroadcastSingle(float value);

    static abstract TVector BroadcastPair(int* pair);

    static abstract TVector MultiplyAddSingles(TVector left, TVector right, TVector addend);

    /// <summary>Adds to each 32-bit sum the products of its two pairs of 16-bit integers.</summary>
    static abstract TVector MultiplyAddPairs(TVector left, TVector right, TVector addend);

    static abstract TVector IntegersToSingles(TVector value);

    /// <summary>The low 16 bits of every element of four vectors.</summary>
    static abstract TVector LowBits(TVector first, TVector second, TVector third, TVector fourth);
}

internal readonly unsafe struct Simd512 : ISimd<Vector512<double>>
{
    public static int Width => 8;

    public static bool ManyRegisters => true;

    public static Vector512<double> Load(double* source) => Vector512.Load(source);

    public static void Store(double* target, Vector512<double> value) => value.Store(target);

    public static Vector512<double> Broadcast(double value) => Vector512.Create(value);

    public static Vector512<double> Add(Vector512<double> left, Vector512<double> right) => left + right;

    public static Vector512<double> Subtract(Vector512<double> left, Vector512<double> right) => left - right;

    public static Vector512<double> Multiply(Vector512<double> left, Vector512<double> right) => left * right;

    public static Vector512<double> MultiplyAdd(Vector512<double> left, Vector512<double> right, Vector512<double> addend) => Vector512.MultiplyAddEstimate(left, right, addend);

    public static Vector512<double> Exp(Vector512<double> value) => Vector512.Exp(value);

    public static Vector512<double> Log(Vector512<double> value) => Vector512.Log(value);

    public static double Sum(Vector512<double> value) => Vector512.Sum(value);

    public static Vector512<double> BroadcastSingle(float value) => Vector512.Create(value).AsDouble();

    public static Vector512<double> BroadcastPair(int* pair) => Vector512.Create(*pair).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<double> MultiplyAddSingles(Vector512<double> left, Vector512<double> right, Vector512<double> addend) =>
        Vector512.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<double> MultiplyAddPairs(Vector512<double> left, Vector512<double> right, Vector512<double> addend) => Avx512BW.IsSupported
        ? (Avx512BW.MultiplyAddAdjacent(left.AsInt16(), right.AsInt16()) + addend.AsInt32()).AsDouble()
        : Vector512.Create(Simd256.MultiplyAddPairs(left.GetLower(), right.GetLower(), addend.GetLower()), Simd256.MultiplyAddPairs(left.GetUpper(), right.GetUpper(), addend.GetUpper()));

    public static Vector512<double> IntegersToSingles(Vector512<double> value) => Vector512.ConvertToSingle(value.AsInt32()).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector512<double> LowBits(Vector512<double> first, Vector512<double> second, Vector512<double> third, Vector512<double> fourth) =>
        Vector512.Narrow(Vector512.Narrow(first.AsInt64(), second.AsInt64()), Vector512.Narrow(third.AsInt64(), fourth.AsInt64())).AsDouble();
}

internal readonly unsafe struct Simd256 : ISimd<Vector256<double>>
{
    public static int Width => 4;

    public static bool ManyRegisters => false;

    public static Vector256<double> Load(double* source) => Vector256.Load(source);

    public static void Store(double* target, Vector256<double> value) => value.Store(target);

    public static Vector256<double> Broadcast(double value) => Vector256.Create(value);

    public static Vector256<double> Add(Vector256<double> left, Vector256<double> right) => left + right;

    public static Vector256<double> Subtract(Vector256<double> left, Vector256<double> right) => left - right;

    public static Vector256<double> Multiply(Vector256<double> left, Vector256<double> right) => left * right;

    public static Vector256<double> MultiplyAdd(Vector256<double> left, Vector256<double> right, Vector256<double> addend) => Vector256.MultiplyAddEstimate(left, right, addend);

    public static Vector256<double> Exp(Vector256<double> value) => Vector256.Exp(value);

    public static Vector256<double> Log(Vector256<double> value) => Vector256.Log(value);

    public static double Sum(Vector256<double> value) => Vector256.Sum(value);

    public static Vector256<double> BroadcastSingle(float value) => Vector256.Create(value).AsDouble();

    public static Vector256<double> BroadcastPair(int* pair) => Vector256.Create(*pair).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> MultiplyAddSingles(Vector256<double> left, Vector256<double> right, Vector256<double> addend) =>
        Vector256.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> MultiplyAddPairs(Vector256<double> left, Vector256<double> right, Vector256<double> addend) => Avx2.IsSupported
        ? (Avx2.MultiplyAddAdjacent(left.AsInt16(), right.AsInt16()) + addend.AsInt32()).AsDouble()
        : Vector256.Create(Simd128.MultiplyAddPairs(left.GetLower(), right.GetLower(), addend.GetLower()), Simd128.MultiplyAddPairs(left.GetUpper(), right.GetUpper(), addend.GetUpper()));

    public static Vector256<double> IntegersToSingles(Vector256<double> value) => Vector256.ConvertToSingle(value.AsInt32()).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> LowBits(Vector256<double> first, Vector256<double> second, Vector256<double> third, Vector256<double> fourth) =>
        Vector256.Narrow(Vector256.Narrow(first.AsInt64(), second.AsInt64()), Vector256.Narrow(third.AsInt64(), fourth.AsInt64())).AsDouble();
}

internal readonly unsafe struct Simd128 : ISimd<Vector128<double>>
{
    public static int Width => 2;

    public static bool ManyRegisters => AdvSimd.Arm64.IsSupported;

    public static Vector128<double> Load(double* source) => Vector128.Load(source);

    public static void Store(double* target, Vector128<double> value) => value.Store(target);

    public static Vector128<double> Broadcast(double value) => Vector128.Create(value);

    public static Vector128<double> Add(Vector128<double> left, Vector128<double> right) => left + right;

    public static Vector128<double> Subtract(Vector128<double> left, Vector128<double> right) => left - right;

    public static Vector128<double> Multiply(Vector128<double> left, Vector128<double> right) => left * right;

    public static Vector128<double> MultiplyAdd(Vector128<double> left, Vector128<double> right, Vector128<double> addend) => Vector128.MultiplyAddEstimate(left, right, addend);

    public static Vector128<double> Exp(Vector128<double> value) => Vector128.Exp(value);

    public static Vector128<double> Log(Vector128<double> value) => Vector128.Log(value);

    public static double Sum(Vector128<double> value) => Vector128.Sum(value);

    public static Vector128<double> BroadcastSingle(float value) => Vector128.Create(value).AsDouble();

    public static Vector128<double> BroadcastPair(int* pair) => Vector128.Create(*pair).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<double> MultiplyAddSingles(Vector128<double> left, Vector128<double> right, Vector128<double> addend) =>
        Vector128.MultiplyAddEstimate(left.AsSingle(), right.AsSingle(), addend.AsSingle()).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<double> MultiplyAddPairs(Vector128<double> left, Vector128<double> right, Vector128<double> addend) => Sse2.IsSupported
        ? (Sse2.MultiplyAddAdjacent(left.AsInt16(), right.AsInt16()) + addend.AsInt32()).AsDouble()
        : (PairProducts(left.AsInt32(), right.AsInt32()) + addend.AsInt32()).AsDouble();

    public static Vector128<double> IntegersToSingles(Vector128<double> value) => Vector128.ConvertToSingle(value.AsInt32()).AsDouble();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector128<double> LowBits(Vector128<double> first, Vector128<double> second, Vector128<double> third, Vector128<double> fourth) =>
        Vector128.Narrow(Vector128.Narrow(first.AsInt64(), second.AsInt64()), Vector128.Narrow(third.AsInt64(), fourth.AsInt64())).AsDouble();

    /// <summary>For processors without the instruction.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal static Vector128<int> PairProducts(Vector128<int> left, Vector128<int> right) => ((left << 16 >> 16) * (right << 16 >> 16)) + ((left >> 16) * (right >> 16));
}
