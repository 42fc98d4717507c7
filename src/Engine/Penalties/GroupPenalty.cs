using System.Runtime.CompilerServices;

namespace GapSafe.Penalties;

/// <summary>The Sparse-Group Lasso norm on one group: τ Σ v_j ‖B_j‖ + (1 − τ) u ‖B‖. It sees each feature through its norm over the outputs.</summary>
/// <param name="tau">τ.</param>
/// <param name="weight">u.</param>
/// <param name="factors">v.</param>
/// <param name="bounds">Each feature's, in standardised units; empty if the problem has none.</param>
/// <param name="isUngrouped">Whether a feature's norm over its outputs is ℓ₁ and not ℓ₂. The group is then that feature alone.</param>
internal readonly ref struct GroupPenalty(
    double tau, double weight, ReadOnlySpan<double> factors, ReadOnlySpan<Interval> bounds = default, bool isUngrouped = false)
{
    public readonly ReadOnlySpan<double> Factors = factors;
    private readonly ReadOnlySpan<Interval> bounds = bounds;

    public bool IsUngrouped => isUngrouped;

    /// <summary>Whether it sees a feature only through the Euclidean norm.</summary>
    public bool IsRound => bounds.IsEmpty && !isUngrouped;

    public int Size => Factors.Length;

    /// <summary>(1 − τ) u.</summary>
    public double GroupWeight => (1 - tau) * weight;

    /// <summary>τ v_j.</summary>
    public double FeatureWeight(int feature) => tau * Factors[feature];

    public Interval BoundsOf(int feature) => bounds.IsEmpty ? Interval.Whole : bounds[feature];

    /// <summary>The norm of a feature's coefficients in the penalty, given their Euclidean one.</summary>
    public double FeatureNorm(ReadOnlySpan<double> coefficients, double length)
    {
        var sum = 0.0;
        foreach (var coefficient in isUngrouped ? coefficients : default)
        {
            sum += Math.Abs(coefficient);
        }

        return isUngrouped ? sum : length;
    }

    public static double Norm(ReadOnlySpan<double> values) => values.Length == 1 ? Math.Abs(values[0]) : Math.Sqrt(Squares(values));

    public static double Squares(ReadOnlySpan<double> values) => Spans.Dot(values, values);

    /// <summary>The larger of a floor and the dual norm: the least ν with ‖(c − ν τ v)₊‖ ≤ ν (1 − τ) u. This is the ε-norm, found exactly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double DualNorm(ReadOnlySpan<double> correlations, double floor) =>
        Size == 1 && correlations[0] <= floor * (FeatureWeight(0) + GroupWeight) ? floor : DualNormAbove(correlations, floor);

    private double DualNormAbove(ReadOnlySpan<double> correlations, double floor)
    {
        var room = GroupWeight;
        if (Size == 1 || room == 0)
        {
            for (var j = 0; j < Size; j++)
            {
                var ratio = correlations[j] / (FeatureWeight(j) + room);
                floor = ratio > floor ? ratio : floor;
            }

            return floor;
        }

        return Excess(correlations, floor) <= floor * floor * room * room ? floor : Math.Max(floor, EpsilonNorm(correlations));
    }

    /// <summary>‖(c − level τ v)₊‖².</summary>
    public double Excess(ReadOnlySpan<double> correlations, double level)
    {
        var sum = 0.0;
        for (var j = 0; j < Size; j++)
        {
            var excess = double.MaxNative(correlations[j] - (level * FeatureWeight(j)), 0);
            sum += excess * excess;
        }

        return sum;
    }

    /// <summary>The proximal map of threshold × this norm, in place, on coefficients stored feature after feature.</summary>
    /// <remarks>It keeps the signs that the bounds ask for. A bound other than 0 is for the caller to apply afterwards.</remarks>
    public void Shrink(Span<double> coefficients, int outputs, double threshold)
    {
        for (var k = 0; k < bounds.Length * outputs; k++)
        {
            coefficients[k] = bounds[k / outputs].Admit(coefficients[k]);
        }

        if (isUngrouped)
        {
            foreach (ref var coefficient in coefficients)
            {
                ShrinkNorm(new(ref coefficient), threshold * (FeatureWeight(0) + GroupWeight));
            }

            return;
        }

        for (var j = 0; j < Size && tau > 0; j++)
        {
            ShrinkNorm(coefficients.Slice(j * outputs, outputs), threshold * FeatureWeight(j));
        }

        if (GroupWeight > 0)
        {
            ShrinkNorm(coefficients, threshold * GroupWeight);
        }
    }

    private static void ShrinkNorm(Span<double> values, double threshold)
    {
        var norm = Norm(values);
        var kept = norm > threshold ? (norm - threshold) / norm : 0;
        foreach (ref var value in values)
        {
            value *= kept;
        }
    }

    // Most groups are small, and the library's sort would first have to be compiled.
    private static void Sort(Span<double> keys, Span<double> items)
    {
        if (keys.Length > 32)
        {
            keys.Sort(items);
            return;
        }

        for (var next = 1; next < keys.Length; next++)
        {
            for (var k = next; k > 0 && keys[k - 1] > keys[k]; k--)
            {
                (keys[k - 1], keys[k], items[k - 1], items[k]) = (keys[k], keys[k - 1], items[k], items[k - 1]);
            }
        }
    }

    // Features pass their thresholds in the order of c / τv. Between two such breaks, the equation is a quadratic in ν.
    private double EpsilonNorm(ReadOnlySpan<double> correlations)
    {
        if (tau == 0)
        {
            return Norm(correlations[..Size]) / GroupWeight;
        }

        Span<double> breaks = Size <= 128 ? stackalloc double[Size] : new double[Size];
        Span<double> weights = Size <= 128 ? stackalloc double[Size] : new double[Size];
        for (var j = 0; j < Size; j++)
        {
            (breaks[j], weights[j]) = (correlations[j] / FeatureWeight(j), FeatureWeight(j) * FeatureWeight(j));
        }

        Sort(breaks, weights);

        // The breaks' weighted mean and scatter are updated as Welford does, since the textbook discriminant cancels near τ = 1.
        double total = 0, mean = 0, scatter = 0, root = 0, room = GroupWeight * GroupWeight;
        for (var k = Size - 1; k >= 0 && breaks[k] > root; k--)
        {
            var step = breaks[k] - mean;
            scatter += step * step * weights[k] * total / (total + weights[k]);

            // A tiny factor has a huge break, from which a step to the next mean would cancel.
            mean = ((total * mean) + (weights[k] * breaks[k])) / (total + weights[k]);
            total += weights[k];
            var squares = (total * mean * mean) + scatter;
            root = squares / ((total * mean) + Math.Sqrt(Math.Max((room * squares) - (total * scatter), 0)));
        }

        return root;
    }
}
