namespace GapSafe.Solvers.Newton;

/// <summary>A preconditioner, and the account of what it has cost, from which its next step is priced and its renewal timed.</summary>
internal sealed class Contender(Func<Preconditioner> create)
{
    /// <summary>The iterations expected of a step until some have been seen. They are few, so that a cheap preconditioner gets its trial.</summary>
    private const double FirstIterations = 3;

    /// <summary>A direct solve applies its factor about this often, for the kinks that it pins.</summary>
    private const double DirectApplications = 2;

    /// <summary>A factor that goes stale lasts about this many steps.</summary>
    private const double StepsPerRenewal = 20;

    /// <summary>The weight of the latest step in an average.</summary>
    private const double Recency = 0.3;

    /// <summary>The recent average for a step.</summary>
    private double iterations = FirstIterations;

    /// <summary>The iterations that a step took when it was last renewed; 0 if that made it exact.</summary>
    private double freshIterations;

    /// <summary>The work of the iterations that its staleness has caused.</summary>
    private double waste;
    private bool isNew = true;

    public Preconditioner Preconditioner { get; private set; } = create();

    public Price? Price { get; private set; }

    /// <summary>What a step with it is expected to cost, once it has started.</summary>
    public double StepWork { get; private set; }

    public void Quote(double productWork, double roughness)
    {
        Price = Preconditioner.Quote(productWork);
        StepWork = double.PositiveInfinity;
        if (Price is { } price)
        {
            var direct = DirectApplications * price.Application;
            var iterated = (roughness * iterations * (productWork + price.Application)) + (price.Renewal / StepsPerRenewal);
            var isRenewedExactly = freshIterations == 0 && price.Renewal > 0 && Preconditioner is FactoredSystem;
            StepWork = price.Upkeep + (price.IsExact ? direct : isRenewedExactly ? Math.Min(price.Renewal + direct, iterated) : iterated);
        }
    }

    /// <summary>Follows the model, afresh once staleness would have paid for that by the end of this step. Returns whether it was renewed.</summary>
    public bool Follow(double productWork)
    {
        var price = Price!.Value;
        var renew = isNew || price.Renewal <= waste + (iterations * (productWork + price.Application));
        Preconditioner.Follow(renew, productWork);
        waste = renew ? 0 : waste;
        isNew = false;
        return renew;
    }

    public void RecordDirect() => freshIterations = 0;

    public void Record(int taken, bool wasRenewed, double iterationWork)
    {
        freshIterations = wasRenewed ? Math.Max(iterations, 1) : freshIterations;
        iterations += Recency * (taken - iterations);
        waste = Math.Max(waste + ((taken - Math.Max(freshIterations, 1)) * iterationWork), 0);
    }

    /// <summary>Lets its memory go.</summary>
    public void Forget()
    {
        if (!isNew)
        {
            Preconditioner = create();
            isNew = true;
        }
    }
}
