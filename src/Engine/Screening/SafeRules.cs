namespace GapSafe.Screening;

/// <summary>The regions of the safe rules. Each holds for any feasible point, so none needs an exact earlier solution.</summary>
internal static class SafeRules
{
    /// <summary>The ball at the feasible point whose radius the duality gap gives (Ndiaye et al.).</summary>
    public static SafeRegion GapSphere(IDualSpace space) => new(space.Feasible, space.Feasible.Residual * space.Certificate.SafeSphere.Radius);

    /// <summary>By weak duality, the optimum is no nearer to the target than the primal objective allows (Fercoq et al.).</summary>
    public static SafeRegion GapDome(IDualSpace space)
    {
        var (target, axis) = (space.Target, space.Target - space.Feasible);
        var nearest = Math.Max(space.Dot(target, target) - (2 * space.Certificate.Primal), 0);
        return space.Cut(ImprovedSafe(space), new(axis, space.Dot(axis, target) - nearest));
    }

    /// <summary>The optimum is no farther from the target than any feasible point (El Ghaoui et al.).</summary>
    public static SafeRegion Safe(IDualSpace space) => new(space.Target, space.Length(space.Target - space.Feasible));

    /// <summary>The ball whose diameter joins the feasible point to the target (Liu et al.).</summary>
    public static SafeRegion ImprovedSafe(IDualSpace space) => WithDiameter(space, space.Target - space.Feasible);

    /// <summary>The smallest ball around the default dome (Xiang et al.; dynamic, Bonnefoy et al.).</summary>
    public static SafeRegion St3(IDualSpace space) => DefaultDome(space).EnclosingBall();

    /// <summary>A projection does not lengthen a step (Wang et al.).</summary>
    public static SafeRegion Dpp(IDualSpace space) => new(space.Feasible, space.Length(PropagatedStep(space)));

    /// <summary>A projection on a convex set is firmly non-expansive.</summary>
    public static SafeRegion ImprovedDpp(IDualSpace space) => WithDiameter(space, PropagatedStep(space));

    public static SafeRegion DefaultDome(IDualSpace space) => space.Cut(Safe(space), space.FaceOfLambdaMax());

    public static SafeRegion ImprovedDefaultDome(IDualSpace space) => space.Cut(ImprovedSafe(space), space.FaceOfLambdaMax());

    public static SafeRegion DomeTest(IDualSpace space) => space.Cut(Safe(space), space.FaceOfFeasible());

    public static SafeRegion ImprovedDomeTest(IDualSpace space) => space.Cut(ImprovedSafe(space), space.FaceOfFeasible());

    private static SafeRegion WithDiameter(IDualSpace space, DualVector diameter) => new(space.Feasible + (0.5 * diameter), space.Length(diameter) / 2);

    /// <summary>To the target, from the nearest point that is known to project on the feasible point: one on the outward normal of its face, or else itself.</summary>
    private static DualVector PropagatedStep(IDualSpace space)
    {
        var (step, normal) = (space.Target - space.Feasible, space.FaceOfFeasible().Normal);
        var outward = space.IsOnFace ? space.Dot(normal, step) / space.Dot(normal, normal) : 0;
        return outward > 0 ? step - (outward * normal) : step;
    }
}
