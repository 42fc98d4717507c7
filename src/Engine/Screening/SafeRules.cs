namespace GapSafe.Screening;

/// <summary>The regions of the safe rules. Each holds for any feasible point, so none needs an exact earlier solution.</summary>
internal static class SafeRules
{
    /// <summary>The ball at the feasible point whose radius the duality gap gives (Ndiaye et al.).</summary>
    public static SafeRegion GapSphere(ScreeningState state) => new(state.Feasible, state.Feasible.Residual * state.Certificate.SafeSphere.Radius);

    /// <summary>By weak duality, the optimum is no nearer to the target than the primal objective allows (Fercoq et al.).</summary>
    public static SafeRegion GapDome(ScreeningState state)
    {
        var (target, axis) = (state.Target, state.Target - state.Feasible);
        var nearest = Math.Max(state.Dot(target, target) - (2 * state.Certificate.Primal), 0);
        return state.Cut(ImprovedSafe(state), new(axis, state.Dot(axis, target) - nearest));
    }

    /// <summary>The optimum is no farther from the target than any feasible point (El Ghaoui et al.).</summary>
    public static SafeRegion Safe(ScreeningState state) => new(state.Target, state.Length(state.Target - state.Feasible));

    /// <summary>The ball whose diameter joins the feasible point to the target (Liu et al.).</summary>
    public static SafeRegion ImprovedSafe(ScreeningState state) => WithDiameter(state, state.Target - state.Feasible);

    /// <summary>The smallest ball around the default dome (Xiang et al.; dynamic, Bonnefoy et al.).</summary>
    public static SafeRegion St3(ScreeningState state) => DefaultDome(state).EnclosingBall();

    /// <summary>A projection does not lengthen a step (Wang et al.).</summary>
    public static SafeRegion Dpp(ScreeningState state) => new(state.Feasible, state.Length(PropagatedStep(state)));

    /// <summary>A projection on a convex set is firmly non-expansive.</summary>
    public static SafeRegion ImprovedDpp(ScreeningState state) => WithDiameter(state, PropagatedStep(state));

    public static SafeRegion DefaultDome(ScreeningState state) => state.Cut(Safe(state), state.FaceOfLambdaMax());

    public static SafeRegion ImprovedDefaultDome(ScreeningState state) => state.Cut(ImprovedSafe(state), state.FaceOfLambdaMax());

    public static SafeRegion DomeTest(ScreeningState state) => state.Cut(Safe(state), state.FaceOfFeasible());

    public static SafeRegion ImprovedDomeTest(ScreeningState state) => state.Cut(ImprovedSafe(state), state.FaceOfFeasible());

    private static SafeRegion WithDiameter(ScreeningState state, DualVector diameter) => new(state.Feasible + (0.5 * diameter), state.Length(diameter) / 2);

    /// <summary>To the target, from the nearest point that is known to project on the feasible point: one on the outward normal of its face, or else itself.</summary>
    private static DualVector PropagatedStep(ScreeningState state)
    {
        var (step, normal) = (state.Target - state.Feasible, state.FaceOfFeasible().Normal);
        var outward = state.IsOnFace ? state.Dot(normal, step) / state.Dot(normal, normal) : 0;
        return outward > 0 ? step - (outward * normal) : step;
    }
}
