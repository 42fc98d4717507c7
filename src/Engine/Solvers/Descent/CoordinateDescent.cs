using GapSafe.Screening;

namespace GapSafe.Solvers.Descent;

/// <summary>Cyclic block coordinate descent.</summary>
internal sealed class CoordinateDescent(Iterate iterate) : IDescent
{
    /// <summary>After this many sweeps the loss's quadratic model is built again.</summary>
    private const int SweepsPerModel = 10;

    private readonly BlockDescent descent = new(iterate);

    public void Restart()
    {
    }

    public void Advance(ActiveSet active, double lambda, int epochs, CancellationToken cancellation)
    {
        for (var left = epochs; left > 0; left -= SweepsPerModel)
        {
            descent.Begin(lambda);
            for (var sweep = 0; sweep < Math.Min(left, SweepsPerModel); sweep++)
            {
                cancellation.ThrowIfCancellationRequested();
                descent.Sweep(active.Groups, active.Discarded);
            }

            descent.Commit();
        }
    }
}
