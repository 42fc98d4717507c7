using System.Runtime.CompilerServices;

namespace GapSafe.Penalties;

/// <summary>Penalised features, numbered so that each group's are consecutive, with what the penalty and the sphere test need of them.</summary>
internal sealed class GroupTable(double tau, int capacity = 0)
{
    private readonly SpanList<int> ends = new(capacity);
    private readonly SpanList<double> weights = new(capacity);
    private readonly SpanList<double> factors = new(capacity);
    private readonly SpanList<double> norms = new(capacity);

    public int Count => ends.Count;

    public int Features => factors.Count;

    public int LargestGroup { get; private set; }

    public int Start(int group) => group == 0 ? 0 : ends[group - 1];

    public int End(int group) => ends[group];

    public int Size(int group) => End(group) - Start(group);

    public double Weight(int group) => weights[group];

    public double Factor(int feature) => factors[feature];

    public double Norm(int feature) => norms[feature];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public GroupPenalty Penalty(int group) => new(tau, weights[group], factors.Span[Start(group)..End(group)]);

    /// <summary>The weighted norms of a group's standardised columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<double> Norms(int group) => norms.Span[Start(group)..End(group)];

    public void AddFeature(double factor, double norm)
    {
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
