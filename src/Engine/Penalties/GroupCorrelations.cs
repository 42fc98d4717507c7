using System.Runtime.CompilerServices;

namespace GapSafe.Penalties;

/// <summary>
/// A group's correlations with a residual, less the ridge term's gradient: c_j = x̃_jᵀ r − λ (1 − α) v_j B_j.
/// The dual norm and the sphere test see each feature only through ‖c_j‖, which leaves out the signs that its bounds forbid.
/// </summary>
/// <param name="products">For each feature in turn, its product with the residual of each output.</param>
/// <param name="outputs">The products of a feature.</param>
/// <param name="stride">From one feature's products to the next's.</param>
/// <param name="ridge">λ (1 − α).</param>
/// <param name="coefficients">The group's, feature after feature; empty if they or the ridge term are zero.</param>
internal readonly ref struct GroupCorrelations(
    ReadOnlySpan<double> products, int outputs, int stride, double ridge = 0, ReadOnlySpan<double> coefficients = default)
{
    /// <summary>A sum of squares outside this range may have lost its digits, or overflowed.</summary>
    private const double LeastSquares = 1e-290, MostSquares = 1e290;
    private const int MostOnStack = 64;

    private readonly ReadOnlySpan<double> products = products;
    private readonly ReadOnlySpan<double> coefficients = coefficients;

    /// <summary>The dual of a feature's norm over its outputs, on the signs that its bounds allow.</summary>
    public static double NormOf(ReadOnlySpan<double> correlations, Interval bounds, bool isUngrouped)
    {
        double largest = 0, squares = 0;
        foreach (var correlation in correlations)
        {
            var size = Math.Abs(bounds.Admit(correlation));
            (largest, squares) = (Math.Max(largest, size), squares + (size * size));
        }

        // Where the squares are out of range, the largest bounds them all.
        return isUngrouped || correlations.Length == 1 ? largest
            : squares is > LeastSquares and < MostSquares ? Math.Sqrt(squares)
            : largest * Math.Sqrt(correlations.Length);
    }

    /// <summary>Writes each feature's norm, and returns the larger of a floor and the group's dual norm.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double DualNorm(in GroupPenalty penalty, Span<double> norms, double floor)
    {
        WriteNorms(penalty, norms);
        return penalty.DualNorm(norms, floor);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void WriteNorms(in GroupPenalty penalty, Span<double> norms)
    {
        for (var j = 0; j < penalty.Size; j++)
        {
            var strength = ridge * penalty.Factors[j];
            norms[j] = !penalty.IsRound ? EdgedNorm(penalty, j) : outputs == 1 ? Math.Abs(At(j, 0, strength)) : Norm(j, strength);
        }
    }

    public double At(in GroupPenalty penalty, int feature, int output) => At(feature, output, ridge * penalty.Factors[feature]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double At(int feature, int output, double strength)
    {
        var product = products[(feature * stride) + output];
        return coefficients.IsEmpty ? product : product - (strength * coefficients[(feature * outputs) + output]);
    }

    private double EdgedNorm(in GroupPenalty penalty, int feature)
    {
        Span<double> own = stackalloc double[Math.Min(outputs, MostOnStack)];
        own = outputs > MostOnStack ? new double[outputs] : own;
        for (var output = 0; output < outputs; output++)
        {
            own[output] = At(penalty, feature, output);
        }

        return NormOf(own, penalty.BoundsOf(feature), penalty.IsUngrouped);
    }

    private double Norm(int feature, double strength)
    {
        var squares = 0.0;
        for (var output = 0; output < outputs; output++)
        {
            var correlation = At(feature, output, strength);
            squares += correlation * correlation;
        }

        if (squares is > LeastSquares and < MostSquares)
        {
            return Math.Sqrt(squares);
        }

        var norm = 0.0;
        for (var output = 0; output < outputs; output++)
        {
            norm = double.Hypot(norm, At(feature, output, strength));
        }

        return norm;
    }
}
