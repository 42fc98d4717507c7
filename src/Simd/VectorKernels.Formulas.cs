using System.Runtime.CompilerServices;

namespace GapSafe.Kernels;

/// <summary>The losses' formulas, element by element. The framework's vector exponential and logarithm are neither inlined nor precompiled.</summary>
internal sealed unsafe partial class VectorKernels<TVector>
{
    /// <summary>log 2 in two parts. The first has so few digits that its product with an exponent is exact.</summary>
    private const double LogTwoHead = 0.693145751953125;
    private const double LogTwoTail = 1.4286068203094173e-6;

    private const double ExponentBias = 1023;

    private interface IFormula
    {
        static abstract TVector Of(TVector x, TVector y, TVector z);
    }

    public override void TimesOwnLog(ReadOnlySpan<double> shares, Span<double> terms) => Apply<ShareTimesLog>(shares, shares, shares, terms);

    public override void Exponentials(ReadOnlySpan<double> values, Span<double> results) => Apply<Exponential>(values, values, values, results);

    public override void PoissonResiduals(ReadOnlySpan<double> counts, ReadOnlySpan<double> scores, Span<double> residual) =>
        Apply<PoissonResidual>(counts, scores, scores, residual);

    public override void Expectations(ReadOnlySpan<double> counts, ReadOnlySpan<double> residual, ReadOnlySpan<double> weights, Span<double> results) =>
        Apply<Expectation>(counts, residual, weights, results);

    public override void Logarithms(ReadOnlySpan<double> values, Span<double> results) => Apply<Logarithm>(values, values, values, results);

    public override void LogisticResiduals(ReadOnlySpan<double> response, ReadOnlySpan<double> scores, Span<double> residual) =>
        Apply<LogisticResidual>(response, scores, scores, residual);

    // The odds of a row's own class grow by e^shift if that class is 1, and shrink by it if not.
    public override void ShiftLogistic(ReadOnlySpan<double> response, double shift, Span<double> residual)
    {
        var (ofZero, rise) = (Math.Exp(-shift), 2 * Math.Sinh(shift));
        fixed (double* y = response[..residual.Length], r = residual)
        {
            TVector one = TVector.Broadcast(1), least = TVector.Broadcast(ofZero), step = TVector.Broadcast(rise);
            nint i = 0;
            for (; i + TVector.Width <= residual.Length; i += TVector.Width)
            {
                var own = TVector.Load(r + i);
                var miss = Abs(own);
                var growth = TVector.MultiplyAdd(TVector.Load(y + i), step, least);
                TVector.Store(r + i, TVector.Divide(own, TVector.MultiplyAdd(TVector.Subtract(one, miss), growth, miss)));
            }

            for (; i < residual.Length; i++)
            {
                var miss = Math.Abs(r[i]);
                r[i] /= ((1 - miss) * ((y[i] * rise) + ofZero)) + miss;
            }
        }
    }

    public override void LogisticLosses(ReadOnlySpan<double> response, ReadOnlySpan<double> scores, ReadOnlySpan<double> residual, Span<double> losses) =>
        Apply<LogisticLoss>(response, scores, residual, losses);

    public override void Variances(ReadOnlySpan<double> residual, ReadOnlySpan<double> weights, Span<double> variances) =>
        Apply<Variance>(residual, weights, residual, variances);

    private static void Apply<TFormula>(ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<double> z, Span<double> results)
        where TFormula : struct, IFormula
    {
        var whole = x.Length / TVector.Width * TVector.Width;
        fixed (double* a = x, b = y[..x.Length], c = z[..x.Length], target = results[..x.Length])
        {
            Apply<TFormula>(a, b, c, target, whole);
            var rest = stackalloc double[3 * TVector.Width];
            for (var k = 0; whole + k < x.Length; k++)
            {
                (rest[k], rest[TVector.Width + k], rest[(2 * TVector.Width) + k]) = (a[whole + k], b[whole + k], c[whole + k]);
            }

            Apply<TFormula>(rest, rest + TVector.Width, rest + (2 * TVector.Width), rest, x.Length - whole);
            for (var k = 0; whole + k < x.Length; k++)
            {
                target[whole + k] = rest[k];
            }
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Apply<TFormula>(double* x, double* y, double* z, double* results, nint length)
        where TFormula : struct, IFormula
    {
        for (nint i = 0; i < length; i += TVector.Width)
        {
            TVector.Store(results + i, TFormula.Of(TVector.Load(x + i), TVector.Load(y + i), TVector.Load(z + i)));
        }
    }

    // Takes arguments beyond ±700 as ±700. x = k log 2 + r, and thirteen terms of the series of eʳ leave less than the rounding.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Exp(TVector x)
    {
        x = TVector.Min(TVector.Broadcast(700), TVector.Max(TVector.Broadcast(-700), x));
        var biased = Horner(x, TVector.Broadcast(1.4426950408889634), Rounder + ExponentBias);
        var k = TVector.Subtract(biased, TVector.Broadcast(Rounder + ExponentBias));
        var r = TVector.MultiplyAdd(k, TVector.Broadcast(-LogTwoTail), TVector.MultiplyAdd(k, TVector.Broadcast(-LogTwoHead), x));
        var sum = Horner(Horner(Horner(TVector.Broadcast(1 / 6227020800.0), r, 1 / 479001600.0), r, 1 / 39916800.0), r, 1 / 3628800.0);
        sum = Horner(Horner(Horner(Horner(Horner(sum, r, 1 / 362880.0), r, 1 / 40320.0), r, 1 / 5040.0), r, 1 / 720.0), r, 1 / 120.0);
        sum = Horner(Horner(Horner(Horner(Horner(sum, r, 1 / 24.0), r, 1 / 6.0), r, 0.5), r, 1), r, 1);
        return TVector.Multiply(sum, TVector.LowBitsToExponent(biased));
    }

    // For 1e-300 to 1e300. x = 2ᵏ m with m within a factor √2 of 1, and log m = 2 atanh((m − 1) / (m + 1)).
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Log(TVector x)
    {
        TVector one = TVector.Broadcast(1), zero = TVector.Broadcast(Rounder + ExponentBias);
        var k = TVector.Subtract(TVector.ExponentToLowBits(TVector.Multiply(x, TVector.Broadcast(1.4142135623730951)), Rounder), zero);
        var m = TVector.Multiply(x, TVector.LowBitsToExponent(TVector.Subtract(zero, k)));
        var s = TVector.Divide(TVector.Subtract(m, one), TVector.Add(m, one));
        var t = TVector.Multiply(s, s);
        var sum = Horner(Horner(Horner(Horner(Horner(TVector.Broadcast(2 / 21.0), t, 2 / 19.0), t, 2 / 17.0), t, 2 / 15.0), t, 2 / 13.0), t, 2 / 11.0);
        sum = Horner(Horner(Horner(Horner(Horner(sum, t, 2 / 9.0), t, 2 / 7.0), t, 2 / 5.0), t, 2 / 3.0), t, 2);
        return TVector.MultiplyAdd(k, TVector.Broadcast(LogTwoHead), TVector.MultiplyAdd(sum, s, TVector.Multiply(k, TVector.Broadcast(LogTwoTail))));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Horner(TVector sum, TVector x, double coefficient) => TVector.MultiplyAdd(sum, x, TVector.Broadcast(coefficient));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Abs(TVector x) => TVector.Max(TVector.Subtract(default, x), x);

    private readonly struct ShareTimesLog : IFormula
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Of(TVector x, TVector y, TVector z) => TVector.Multiply(x, Log(TVector.Max(TVector.Broadcast(1e-300), x)));
    }

    private readonly struct Exponential : IFormula
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Of(TVector x, TVector y, TVector z) => Exp(TVector.Min(TVector.Broadcast(300), x));
    }

    private readonly struct PoissonResidual : IFormula
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Of(TVector x, TVector y, TVector z) => TVector.Subtract(x, Exponential.Of(y, y, y));
    }

    private readonly struct Expectation : IFormula
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Of(TVector x, TVector y, TVector z) =>
            TVector.Multiply(z, TVector.Max(TVector.Subtract(x, y), TVector.Multiply(x, TVector.Broadcast(1e-16))));
    }

    private readonly struct Logarithm : IFormula
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Of(TVector x, TVector y, TVector z) => Log(x);
    }

    // The residual's size is the probability of the wrong class. Found directly, it keeps its digits when it is tiny.
    private readonly struct LogisticResidual : IFormula
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Of(TVector x, TVector y, TVector z)
        {
            var sign = Horner(x, TVector.Broadcast(2), -1);
            return TVector.Divide(sign, TVector.Add(TVector.Broadcast(1), Exp(TVector.Multiply(sign, y))));
        }
    }

    // The wrong class's lead in score, if any, less the log of the larger probability, which never underflows.
    private readonly struct LogisticLoss : IFormula
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Of(TVector x, TVector y, TVector z)
        {
            var miss = Abs(z);
            var lead = TVector.Max(default, TVector.Multiply(Horner(x, TVector.Broadcast(-2), 1), y));
            return TVector.Subtract(lead, Log(TVector.Max(TVector.Subtract(TVector.Broadcast(1), miss), miss)));
        }
    }

    private readonly struct Variance : IFormula
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static TVector Of(TVector x, TVector y, TVector z)
        {
            var miss = Abs(x);
            return TVector.Multiply(TVector.Multiply(miss, y), TVector.Add(TVector.Subtract(TVector.Broadcast(1), miss), TVector.Broadcast(1e-16)));
        }
    }
}
