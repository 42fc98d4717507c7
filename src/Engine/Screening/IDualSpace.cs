namespace GapSafe.Screening;

/// <summary>
/// What a safe rule builds its region from. All is in the residual's units: the papers' y/λ and θ, times λα.
/// Lengths and cuts are for squared loss, where the elastic net is a Lasso on augmented data.
/// </summary>
internal interface IDualSpace
{
    /// <summary>The null model's residual. The optimal dual point is its projection on the feasible set.</summary>
    DualVector Target { get; }

    /// <summary>The residual, scaled into the feasible set.</summary>
    DualVector Feasible { get; }

    /// <summary>Whether scaling left the point on the boundary of the feasible set.</summary>
    bool IsOnFace { get; }

    Certificate Certificate { get; }

    /// <summary>The constraint that attains λ_max.</summary>
    HalfSpace FaceOfLambdaMax();

    /// <summary>The constraint that limits the scaling of the residual.</summary>
    HalfSpace FaceOfFeasible();

    double Dot(DualVector a, DualVector b);

    /// <summary>An upper bound on a vector's length.</summary>
    double Length(DualVector a);

    /// <summary>The part of a ball in a half-space, widened by its rounding error.</summary>
    SafeRegion Cut(SafeRegion ball, HalfSpace half);
}
