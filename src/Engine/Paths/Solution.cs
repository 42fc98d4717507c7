using GapSafe.Screening;
using GapSafe.Solvers;

namespace GapSafe.Paths;

/// <summary>
/// A solution on the candidates. It is a solution of the whole problem
/// once a scan finds no other group that beats its sphere's level.
/// </summary>
internal sealed record Solution(double Lambda, Snapshot Point, Certificate Certificate, StepEffort Effort);
