using GapSafe.Screening;

namespace GapSafe.Solvers.Newton;

/// <summary>Coordinate descent lets features in, and guarantees convergence; Newton steps on the support make it fast.</summary>
internal sealed class NewtonSolver(Iterate iterate, CandidateCheck check) : IRestrictedSolver
{
    /// <summary>Rounds without a gain in the objective or the gap, after which rounding is taken to be the limit.</summary>
    private const int Patience = 12;

    private const int MostRounds = 5000;

    private readonly BlockDescent descent = new(iterate);
    private readonly NewtonStep newton = new(iterate);

    public (Certificate Certificate, StepEffort Effort) Solve(double lambda, double gap, CancellationToken cancellation)
    {
        int sweeps = 0, steps = 0, idle = 0;
        double bestGap = double.PositiveInfinity, bestObjective = double.PositiveInfinity;
        var struggling = false;
        for (var round = 0; ; round++)
        {
            cancellation.ThrowIfCancellationRequested();

            // Just below a feature's threshold the gap is met without it, but users expect to see it enter.
            if ((round == 0 ? check.CertifyUnlessViolated(lambda) : check.Certify(lambda)) is { } certificate)
            {
                idle = certificate.Gap < 0.99 * bestGap || certificate.Primal < bestObjective - certificate.RoundingError ? 0 : idle + 1;
                (bestGap, bestObjective) = (Math.Min(bestGap, certificate.Gap), Math.Min(bestObjective, certificate.Primal));
                if (certificate.Meets(gap) || idle >= Patience || round == MostRounds)
                {
                    return (certificate, new StepEffort(sweeps, steps, 0, 0, 0));
                }
            }

            var ceiling = iterate.Objective(lambda);
            var mustSweep = struggling || !check.Violators.IsEmpty;
            var isLinearised = mustSweep && !struggling && !iterate.Problem.Loss.IsQuadratic;
            if (mustSweep)
            {
                // Where a Newton step is dear, one sweep more settles the support and saves some.
                sweeps += Sweep(lambda, extra: struggling ? 3 : newton.IsDear ? 1 : 0);
                if (isLinearised)
                {
                    iterate.Linearise();
                }
                else
                {
                    descent.Commit();
                    ceiling = iterate.Objective(lambda);
                }
            }

            // The first step's support is still a guess, and beyond the later share the model itself is too rough.
            // Once three steps have missed the gap that they expected, each aims lower.
            var aim = 0.95 * gap * Math.Pow(0.3, Math.Clamp(round - 2, 0, 20));
            var share = round == 0 ? 0.07 : 0.002;
            var isWhole = newton.Take(lambda, new(share, aim), ceiling);
            if (isLinearised && !isWhole)
            {
                descent.Commit();
            }

            struggling = !isWhole || idle > 0;
            steps++;
        }
    }

    /// <summary>Sweeps the violators, and for each extra turn the support and them again. Returns the turns taken.</summary>
    private int Sweep(double lambda, int extra)
    {
        descent.Begin(lambda);
        descent.Sweep(check.Violators);
        for (var turn = 0; turn < extra; turn++)
        {
            descent.Sweep(iterate.SupportGroups);
            descent.Sweep(check.Violators);
        }

        return 1 + extra;
    }
}
