using GapSafe.Screening;

namespace GapSafe.Solvers.Descent;

/// <summary>The papers' algorithm: a first-order method on the active set, with the gap checked and the rule applied every few epochs.</summary>
internal sealed class DescentSolver : IRestrictedSolver
{
    private const int MostEpochs = 2_000_000;

    /// <summary>Checks without a gain in the objective or the gap, after which rounding is taken to be the limit. A long descent is given longer.</summary>
    private const int Patience = 200;

    /// <summary>A correlation must pass its threshold by this factor to count as a violation.</summary>
    private const double Clearly = 1 + 1e-10;

    private readonly Iterate iterate;
    private readonly MethodOptions method;
    private readonly ScreeningObserver? observer;
    private readonly Correlations point;
    private readonly Screener screener;
    private readonly IDescent descent;
    private ActiveSet? lastActive;
    private double lambda;
    private int epochs;

    public DescentSolver(Iterate iterate, MethodOptions method, ScreeningObserver? observer)
    {
        (this.iterate, this.method, this.observer, point) = (iterate, method, observer, new Correlations(iterate));
        screener = new(point, RuleCatalogue.Named(method.Rule), method.When);
        descent = method.Solver == SolverKind.Cd ? new CoordinateDescent(iterate) : new ProximalGradient(point, accelerated: method.Solver == SolverKind.Fista);
    }

    private double Level => lambda * iterate.Problem.Alpha;

    public (Certificate Certificate, StepEffort Effort) Solve(double lambda, double gap, CancellationToken cancellation)
    {
        (this.lambda, epochs) = (lambda, 0);
        var all = ActiveSet.AllOf(iterate.Set.Table, iterate.Set.Held, iterate.Set.Id);
        point.Certify(all, lambda);
        screener.Begin(all, lambda);
        var first = screener.Guess() is { } guess ? all.Where(guess, iterate.SupportGroups) : all.Copy();
        var isWarm = WarmGuess();
        screener.Screen(first);
        observer?.Invoke(lambda, 0, first);
        if (isWarm is not null && first.Where(isWarm, iterate.SupportGroups) is var warm && warm.Features < first.Features)
        {
            // What this smaller problem discards says nothing about the whole one, so it screens a copy.
            Descend(warm, gap, null, cancellation);
        }

        var active = lastActive = Finish(all, first, gap, cancellation);
        return (point.Certificate, new StepEffort(epochs, 0, active.Features, active.Groups.Length, screener.Guesses ? CountMissed(first) : 0));
    }

    private Predicate<int>? WarmGuess() => method.WarmStart switch
    {
        WarmStart.Strong => screener.StrongSet(),
        WarmStart.Active when lastActive is not null => lastActive.Contains,
        _ => null,
    };

    /// <summary>Descends until the gap over all the groups is met, or cannot be, and leaves the iterate certified over them.</summary>
    private ActiveSet Finish(ActiveSet all, ActiveSet active, double gap, CancellationToken cancellation)
    {
        for (var aim = gap; ;)
        {
            var reached = Descend(active, aim, observer, cancellation);
            var activeGap = point.Certificate.Gap;
            if (point.Certify(all, lambda).Meets(gap) || epochs >= MostEpochs)
            {
                return active;
            }

            var level = Level * Clearly;
            var repaired = screener.Guesses ? all.Where(group => point.DualNormOf(group, level) > level, active.Groups) : active;
            if (repaired.Features > active.Features)
            {
                active = repaired;
                observer?.Invoke(lambda, epochs, active);
            }
            else if (reached && activeGap > 0)
            {
                // A safely discarded feature can still pass its threshold at this iterate, though not nearer to the solution.
                aim = activeGap / 2;
            }
            else
            {
                return active;
            }
        }
    }

    /// <summary>Solves the problem of the active features alone, and says whether its gap was met.</summary>
    private bool Descend(ActiveSet active, double gap, ScreeningObserver? watcher, CancellationToken cancellation)
    {
        descent.Restart();
        var (bestGap, bestObjective, lastGain) = (double.PositiveInfinity, double.PositiveInfinity, 0);
        for (var check = 0; ; check++)
        {
            cancellation.ThrowIfCancellationRequested();
            point.Certify(active, lambda);
            if (method.When == ScreeningTime.Dynamic && epochs > 0)
            {
                screener.Screen(active);
                watcher?.Invoke(lambda, epochs, active);
            }

            var certificate = point.Certificate;
            if (certificate.Gap < 0.99 * bestGap || certificate.Primal < bestObjective - certificate.RoundingError)
            {
                (bestGap, bestObjective, lastGain) = (Math.Min(bestGap, certificate.Gap), Math.Min(bestObjective, certificate.Primal), check);
            }

            // Just below λ_max the gap is met at the null model, but users expect to see a feature enter.
            var isNull = iterate.Support.IsEmpty;
            var isOptimal = isNull && point.DualNorm <= Level * Clearly;
            if (certificate.Meets(gap) && (check > 0 || !isNull || isOptimal))
            {
                return true;
            }

            var isAtRounding = certificate.RoundingError >= gap && certificate.Gap <= certificate.RoundingError;
            if (isOptimal || isAtRounding || check - lastGain > Patience + (lastGain / 2) || epochs >= MostEpochs)
            {
                return false;
            }

            var count = Math.Min(method.ScreenEvery, MostEpochs - epochs);
            descent.Advance(active, lambda, count, cancellation);
            epochs += count;
        }
    }

    /// <summary>The features of the solution that a guess left out.</summary>
    private int CountMissed(ActiveSet guess)
    {
        var missed = 0;
        foreach (var group in iterate.SupportGroups)
        {
            for (var feature = iterate.Set.Table.Start(group); feature < iterate.Set.Table.End(group) && !guess.Contains(group); feature++)
            {
                missed += iterate.OfFeature(feature).IndexOfNonZero() >= 0 ? 1 : 0;
            }
        }

        return missed;
    }
}
