using System.Runtime.CompilerServices;

namespace GapSafe.Penalties;

/// <summary>Penalised features, numbered so that each group's are consecutive, with what the penalty and the sphere test need of them.</summary>
internal sealed class GroupTable(double tau, bool isUngrouped, int capacity = 0)
{
    private readonly SpanList<int> ends = new(capacity);
    private readonly SpanList<double> weights = new(capacity);
    private readonly SpanList<double> factors = new(capacity);
    private readonly SpanList<double> norms = new(capacity);
    private readonly SpanList<Interval> bounds = new();

    public int Count => ends.Count;

    public int Features => factors.Count;

    public int LargestGroup { get; private set; }

    public int Start(int group) => group == 0 ? 0 : ends[group - 1];

    public int End(int group) => ends[group];

    public int Size(int group) => End(group) - Start(group);

    public double Weight(int group) => weights[group];

    public double Factor(int feature) => factors[feature];

    public double Norm(int feature) => norms[feature];

    /// <summary>In standardised units.</summary>
    public Interval Bounds(int feature) => bounds.Count == 0 ? Interval.Whole : bounds[feature];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public GroupPenalty Penalty(int group)
    {
        var (start, size) = (Start(group), Size(group));
        return new(tau, weights[group], factors.Span.Slice(start, size), bounds.Count == 0 ? default : bounds.Span.Slice(start, size), isUngrouped);
    }

    /// <summary>The weighted norms of a group's standardised columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Norms(int group) => norms.Span[Start(group)..End(group)];

    /// <summary>Either all features come with bounds, or none does.</summary>
    public void AddFeature(double factor, double norm, Interval? standardisedBounds)
    {
        if (standardisedBounds is { } interval)
        {
            bounds.Add(interval);
        }

        factors.Add(factor);
        norms.Add(norm);
    }

    /// <summary>Makes a group of the features added since the last one.</summary>
    public void CloseGroup(double weight)
    {
        ends.Add(Features);
        weights.Add(weight);
        LargestGroup = Math.Max(LargestGroup, Size(Count - 1));
    }
}
