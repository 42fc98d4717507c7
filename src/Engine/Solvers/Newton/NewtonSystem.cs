using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// Solves the Newton system by conjugate gradients, with the preconditioner that costs least by a count of operations.
/// It is renewed, or exchanged, once the work wasted on it would have paid for that. A fresh factor makes the solve direct.
/// </summary>
internal sealed class NewtonSystem
{
    /// <summary>The iterations expected of a step until some have been seen. They are few, so that a cheap preconditioner gets its trial.</summary>
    private const double FirstIterations = 3;

    /// <summary>A direct solve applies its factor about this often, for the kinks that it pins.</summary>
    private const double DirectApplications = 2;

    /// <summary>A step from the diagonal is rougher, and more of them are needed, the more so with groups.</summary>
    private const double Roughness = 1.5;
    private const double CurvedRoughness = 2;

    /// <summary>A path goes on, so a change is made once the regret is this share of its cost.</summary>
    private const double Patience = 0.5;

    /// <summary>The weight of the latest step in an average.</summary>
    private const double Recency = 0.3;

    /// <summary>What an iteration costs for each row and for each coefficient, besides reading the columns.</summary>
    private const double RowWork = 3 * Work.Streamed;
    private const double CoupledRowWork = 12 * Work.Streamed;
    private const double CoefficientWork = 4 * Work.Scattered;

    private const int MostIterations = 500;
    private const int FewestIterations = 50;

    private readonly Problem problem;
    private readonly SupportModel model;
    private readonly ConjugateGradients gradients;
    private readonly Option[] options;
    private Option current;
    private double regret;

    public NewtonSystem(Iterate iterate, SupportModel model)
    {
        (problem, this.model) = (iterate.Problem, model);
        gradients = new(iterate, model);
        current = new(() => new DiagonalPreconditioner(iterate, model), FirstIterations);
        options = model.Outputs > 1
            ? [current, new(() => new WoodburySystem(iterate, model), FirstIterations)]
            : [current, new(() => new ColumnSystem(iterate, model), FirstIterations), new(() => new RowSpaceSystem(iterate, model), 0)];
    }

    /// <summary>The preconditioner of the last step.</summary>
    public Preconditioner InUse => current.Preconditioner;

    /// <param name="accuracy">How far to iterate.</param>
    /// <param name="mayBeRough">Whether products may go through a rough copy of the columns.</param>
    public double[] Direction(Accuracy accuracy, bool mayBeRough)
    {
        var productWork = ProductWork();
        var escape = Choose(productWork);
        var price = current.Price!.Value;
        var iterationWork = productWork + price.Application;

        // Staleness is expected to cost this step its usual iterations too.
        var renew = price.Renewal <= current.Waste + (current.Iterations * iterationWork) || current.IsNew;
        InUse.Follow(renew, productWork);
        (current.Waste, current.IsNew) = (renew ? 0 : current.Waste, false);
        if (InUse is FactoredSystem { IsExact: true } exact)
        {
            current.FreshIterations = 0;
            return exact.Direction();
        }

        // A step gives up once it has cost as much as the way out of it.
        escape = Math.Min(escape, renew ? double.PositiveInfinity : price.Renewal);
        var limit = (int)Math.Clamp(escape / iterationWork, FewestIterations, MostIterations);
        var direction = gradients.Direction(InUse, accuracy, limit, mayBeRough);
        current.Record(gradients.Iterations, renew, iterationWork);
        return direction;
    }

    private double ProductWork()
    {
        var perRow = problem.Loss.CouplesOutputs ? CoupledRowWork : RowWork;
        return (2 * model.Block.ProductWork(model.StoredEntries, model.Outputs))
            + (model.Outputs * ((problem.Rows * (perRow + (problem.Basis.Count * Work.Streamed))) + (model.Size * CoefficientWork)));
    }

    /// <summary>Settles the current option, and returns the least that a step would cost with another.</summary>
    private double Choose(double productWork)
    {
        var best = options[0];
        foreach (var option in options)
        {
            option.Quote(productWork, option != options[0] ? 1 : model.IsCurved ? CurvedRoughness : Roughness);
            best = option.StepWork < best.StepWork ? option : best;
        }

        regret = best == current ? 0 : regret + current.StepWork - best.StepWork;
        if (best != current && regret >= Patience * best.Price!.Value.Start)
        {
            (current, regret) = (best, 0);
            foreach (var option in options.AsSpan(1))
            {
                // Only one factor at a time takes memory.
                if (current != options[0] && option != current)
                {
                    option.Forget();
                }
            }
        }

        var escape = double.PositiveInfinity;
        foreach (var option in options)
        {
            escape = option != current && option.Price is { } price ? Math.Min(escape, price.Start + option.StepWork) : escape;
        }

        return escape;
    }

    /// <summary>A preconditioner, and what has been seen of it.</summary>
    private sealed class Option(Func<Preconditioner> create, double iterations)
    {
        public Preconditioner Preconditioner { get; private set; } = create();

        public Price? Price { get; private set; }

        /// <summary>What a step with it is expected to cost, once it has started.</summary>
        public double StepWork { get; private set; }

        /// <summary>The recent average for a step.</summary>
        public double Iterations { get; private set; } = iterations;

        public bool IsNew { get; set; } = true;

        /// <summary>The work of the iterations that its staleness has caused.</summary>
        public double Waste { get; set; }

        /// <summary>The iterations that a step took when it was last renewed.</summary>
        public double FreshIterations { get; set; }

        public void Quote(double productWork, double roughness)
        {
            Price = Preconditioner.Quote(productWork);
            StepWork = double.PositiveInfinity;
            if (Price is { } price)
            {
                var direct = DirectApplications * price.Application;
                var iterated = roughness * Iterations * (productWork + price.Application);
                var isRenewedExactly = FreshIterations == 0 && price.Renewal > 0 && Preconditioner is FactoredSystem;
                StepWork = price.Upkeep + (price.IsExact ? direct : isRenewedExactly ? Math.Min(price.Renewal + direct, iterated) : iterated);
            }
        }

        public void Record(int taken, bool wasRenewed, double iterationWork)
        {
            FreshIterations = wasRenewed ? Math.Max(Iterations, 1) : FreshIterations;
            Iterations += Recency * (taken - Iterations);
            Waste = Math.Max(Waste + ((taken - Math.Max(FreshIterations, 1)) * iterationWork), 0);
        }

        public void Forget()
        {
            if (!IsNew)
            {
                (Preconditioner, IsNew) = (create(), true);
            }
        }
    }
}
