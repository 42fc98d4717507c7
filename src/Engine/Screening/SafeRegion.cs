namespace GapSafe.Screening;

/// <summary>
/// A point of the dual space, as a combination of the target, the residual and the normal of one face of the feasible set.
/// Its correlations are the same combination of theirs, so no region costs a pass over the matrix.
/// </summary>
internal readonly record struct DualVector(double Target, double Residual, double Normal)
{
    public static DualVector operator +(DualVector a, DualVector b) => new(a.Target + b.Target, a.Residual + b.Residual, a.Normal + b.Normal);

    public static DualVector operator -(DualVector a, DualVector b) => a + (-1 * b);

    public static DualVector operator *(double factor, DualVector a) => new(factor * a.Target, factor * a.Residual, factor * a.Normal);
}

/// <summary>The points φ with ⟨Normal, φ⟩ ≤ Offset.</summary>
internal readonly record struct HalfSpace(DualVector Normal, double Offset);

/// <summary>A ball that holds the optimal dual point, or a dome if it has a cut.</summary>
internal readonly record struct SafeRegion(DualVector Centre, double Radius)
{
    /// <summary>The cut's unit normal, which points out of the dome; zero for a ball.</summary>
    public DualVector Axis { get; init; }

    /// <summary>How far the centre lies beyond the cut, along the axis.</summary>
    public double Depth { get; init; }

    public bool IsDome => Axis != default;

    /// <summary>The smallest ball that holds the region.</summary>
    public SafeRegion EnclosingBall() =>
        Depth > 0 ? new(Centre - (Depth * Axis), Math.Sqrt(Math.Max((Radius - Depth) * (Radius + Depth), 0))) : new(Centre, Radius);
}
