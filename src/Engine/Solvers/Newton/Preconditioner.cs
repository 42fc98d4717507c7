namespace GapSafe.Solvers.Newton;

/// <summary>What a preconditioner would cost at the current support, in the units of <see cref="Kernels.Work"/>.</summary>
/// <param name="Start">Once, to catch up with the support.</param>
/// <param name="Upkeep">At each step from then on.</param>
/// <param name="Application">Each time that it is applied.</param>
/// <param name="Renewal">To make it as good as it can be; 0 if it always is.</param>
/// <param name="IsExact">Whether its upkeep alone makes it the Hessian itself, so that it needs no iterations.</param>
internal readonly record struct Price(double Start, double Upkeep, double Application, double Renewal, bool IsExact);

/// <summary>Stands in for the Hessian on the support, in a form that is cheap to invert. It is kept from step to step, and from λ to λ.</summary>
internal abstract class Preconditioner
{
    /// <summary>Null if it cannot serve the model, or would take too much memory.</summary>
    /// <param name="productWork">What one product with the Hessian costs.</param>
    public abstract Price? Quote(double productWork);

    /// <summary>Follows the model to its current support. Unless it is renewed, what it knew of the rest may be stale.</summary>
    public abstract void Follow(bool renew, double productWork);

    /// <summary>result = its inverse × residual.</summary>
    public abstract void Apply(double[] residual, double[] result);

    /// <summary>Is told of places in the support that stay at zero for the rest of this step.</summary>
    public virtual void Hold(ReadOnlySpan<int> places)
    {
    }
}
