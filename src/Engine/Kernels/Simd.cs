using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;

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
}
