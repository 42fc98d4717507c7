using GapSafe.Screening;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>A solution on the candidates. It is a solution of the whole problem once a scan finds no other group that beats its sphere's level.</summary>
internal sealed record Solution(double Lambda, Snapshot Point, double[] Residual, Certificate Certificate, StepEffort Effort)
{
    /// <summary>The held groups that its certificate covers from the start. An audit covers the others.</summary>
    public int[] Read { get; init; } = [];

    /// <summary>Whether it has passed an audit, and waits only for a scan.</summary>
    public bool IsAudited { get; init; }

    public bool IsProved { get; init; }
}
