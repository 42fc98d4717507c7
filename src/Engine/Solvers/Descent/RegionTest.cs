using GapSafe.Penalties;
using GapSafe.Screening;

namespace GapSafe.Solvers.Descent;

/// <summary>Applies a safe region to an active set: the dome test if it has a cut, and else the two-level sphere test.</summary>
internal sealed class RegionTest(Iterate iterate)
{
    private readonly GroupTable table = iterate.Set.Table;
    private readonly int outputs = iterate.Problem.Outputs;
    private readonly double[] ofFeature = new double[iterate.Problem.Outputs];
    private double[] correlations = [];
    private double[] norms = [];
    private bool zeroed;

    /// <summary>Discards what the region proves to be zero, and makes it zero in the iterate.</summary>
    /// <returns>Whether that changed the iterate, which must then be refreshed.</returns>
    public bool Apply(SafeRegion region, ScreeningState state, ActiveSet active)
    {
        Array.Resize(ref correlations, table.LargestGroup);
        Array.Resize(ref norms, table.LargestGroup);
        var (ball, before) = (state.Certificate.SafeSphere with { Level = state.Level, Radius = region.Radius }, active.Features);
        var (centre, axis, isDome) = (region.Centre, region.Axis, region.IsDome);
        zeroed = false;
        foreach (var group in active.Groups)
        {
            var penalty = table.Penalty(group);
            var first = table.Start(group);
            if (penalty.Size > 1)
            {
                TestGroup(group, ball, centre, state, active);
                continue;
            }

            var (norm, factor, weight) = (table.Norm(first), penalty.Factors[0], penalty.FeatureWeight(0) + penalty.GroupWeight);
            if (ball.Discards(CorrelationNorm(centre, state, first), norm, factor, weight)
                || (isDome && new Dome(ball, region.Depth).Discards(state.Correlation(centre, first, 0), state.Correlation(axis, first, 0), norm, factor, weight)))
            {
                Discard(first, active);
            }
        }

        if (active.Features < before)
        {
            active.DropEmptyGroups();
        }

        return zeroed;
    }

    // Features that were discarded before are no longer part of the problem.
    private void TestGroup(int group, Sphere ball, in DualVector centre, ScreeningState state, ActiveSet active)
    {
        var penalty = table.Penalty(group);
        var first = table.Start(group);
        var discarded = active.Discarded.Slice(first, penalty.Size);
        for (var j = 0; j < penalty.Size; j++)
        {
            (correlations[j], norms[j]) = discarded[j] ? (0, 0) : (CorrelationNorm(centre, state, first + j), table.Norm(first + j));
        }

        var isZero = ball.Survivors(penalty, correlations, norms, iterate.Set.SpectralNorm(group)) == 0;
        for (var j = 0; j < penalty.Size; j++)
        {
            if (!discarded[j] && (isZero || ball.Discards(correlations[j], norms[j], penalty.Factors[j], penalty.FeatureWeight(j))))
            {
                Discard(first + j, active);
            }
        }
    }

    private double CorrelationNorm(in DualVector centre, ScreeningState state, int feature)
    {
        for (var output = 0; output < outputs; output++)
        {
            ofFeature[output] = state.Correlation(centre, feature, output);
        }

        return GroupCorrelations.NormOf(ofFeature, table.Bounds(feature), iterate.Problem.Setting.Ungrouped);
    }

    private void Discard(int feature, ActiveSet active)
    {
        active.Discard(feature);
        var coefficients = iterate.OfFeature(feature);
        if (coefficients.IndexOfNonZero() >= 0)
        {
            coefficients.Clear();
            zeroed = true;
        }
    }
}
