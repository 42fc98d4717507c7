using GapSafe.Screening;

namespace GapSafe.Solvers;

/// <summary>Solves one λ on the groups that the working set holds.</summary>
internal interface IRestrictedSolver
{
    /// <summary>Improves the iterate, which must be fresh and is left fresh, until its gap is met or nothing more can be gained.</summary>
    /// <returns>A certificate over the held groups that it read, and the effort. Any that it did not read await an audit.</returns>
    (Certificate Certificate, StepEffort Effort) Solve(double lambda, double gap, CancellationToken cancellation);
}
