using System.Runtime.CompilerServices;
using GapSafe.Penalties;

namespace GapSafe.Screening;

/// <summary>A ball of dual points, and the two-level test on it. It is in the units of its centre, whose correlations the caller supplies.</summary>
/// <param name="Level">The dual norm at which a point stops being feasible.</param>
/// <param name="Radius">In the norm of the row weights.</param>
/// <param name="Ridge">What the ridge term adds to a column's squared norm, for a penalty factor of 1.</param>
internal readonly record struct Sphere(double Level, double Radius, double Ridge)
{
    /// <summary>A test discards only by this margin, which covers its own rounding.</summary>
    public const double Margin = 1 - 1e-12;

    /// <summary>Whether a correlation stays below Level × weight all over the ball.</summary>
    public bool Discards(double correlation, double norm, double factor, double weight) =>
        correlation + (Radius * Widened(norm, factor)) < Level * weight * Margin;

    /// <summary>How many of a group's features pass both the group test and their own.</summary>
    /// <param name="penalty">The group's penalty.</param>
    /// <param name="correlations">The norms of the centre's correlations with the group's columns.</param>
    /// <param name="norms">The columns' norms.</param>
    /// <param name="spectralNorm">An upper bound on the group's spectral norm, where one is known below its Frobenius norm.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Survivors(in GroupPenalty penalty, ReadOnlySpan<double> correlations, ReadOnlySpan<double> norms, double spectralNorm = double.PositiveInfinity) =>
        penalty.Size > 1 ? GroupSurvivors(penalty, correlations, norms, spectralNorm)
        : Discards(correlations[0], norms[0], penalty.Factors[0], penalty.FeatureWeight(0) + penalty.GroupWeight) ? 0 : 1;

    private int GroupSurvivors(in GroupPenalty penalty, ReadOnlySpan<double> correlations, ReadOnlySpan<double> norms, double spectralNorm)
    {
        var survivors = 0;
        double excess = 0, reach = 0, largest = double.NegativeInfinity, largestFactor = 0;
        for (var j = 0; j < penalty.Size; j++)
        {
            var over = correlations[j] - (Level * penalty.FeatureWeight(j) * Margin);
            double now = double.MaxNative(over, 0), atMost = double.MaxNative(over + (Radius * Widened(norms[j], penalty.Factors[j])), 0);
            survivors += Discards(correlations[j], norms[j], penalty.Factors[j], penalty.FeatureWeight(j)) ? 0 : 1;
            excess += now * now;
            reach += atMost * atMost;
            largest = double.MaxNative(largest, over);
            largestFactor = double.MaxNative(largestFactor, penalty.Factors[j]);
        }

        // Each feature at its own worst bounds the group, and so does the papers' T_g; neither is always the smaller.
        var room = Level * penalty.GroupWeight * Margin;
        var joint = (largest > 0 ? Math.Sqrt(excess) : largest) + (Radius * Widened(spectralNorm, largestFactor));
        return reach < room * room || joint < room ? 0 : survivors;
    }

    private double Widened(double norm, double factor) => Ridge == 0 ? norm : Math.Sqrt((norm * norm) + (Ridge * factor));
}
