using GapSafe.Screening;

namespace GapSafe.Solvers.Descent;

/// <summary>A first-order method. It knows no rule: it only leaves alone what is not active.</summary>
internal interface IDescent
{
    /// <summary>Forgets its momentum, because the problem or the iterate has changed.</summary>
    void Restart();

    /// <summary>Runs some epochs on the active features. The iterate must be fresh, and is left fresh.</summary>
    void Advance(ActiveSet active, double lambda, int epochs, CancellationToken cancellation);
}
