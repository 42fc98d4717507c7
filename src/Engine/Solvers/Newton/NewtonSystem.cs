using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// Solves the Newton system by conjugate gradients, with the preconditioner that costs least by a count of operations.
/// It is renewed, or exchanged, once the work wasted on it would have paid for that. A fresh factor makes the solve direct.
/// </summary>
internal sealed class NewtonSystem
{
    /// <summary>An iterated step is rougher than a direct one, and more of them are needed, the more so from the diagonal with groups.</summary>
    private const double Roughness = 1.5;
    private const double CurvedRoughness = 2;

    /// <summary>A path goes on, so a change is made once the regret is this share of its cost.</summary>
    private const double Patience = 0.5;

    /// <summary>What an iteration costs for each row and for each coefficient, besides reading the columns.</summary>
    private const double RowWork = 3 * Work.Streamed;
    private const double CoefficientWork = 4 * Work.Scattered;

    private const int MostIterations = 500;
    private const int FewestIterations = 50;

    private readonly Problem problem;
    private readonly SupportModel model;
    private readonly ConjugateGradients gradients;
    private readonly Contender[] options;
    private Contender current;
    private double regret;

    public NewtonSystem(Iterate iterate, SupportModel model)
    {
        (problem, this.model) = (iterate.Problem, model);
        gradients = new(iterate, model);
        current = new(() => new DiagonalPreconditioner(iterate, model));
        options = model.Outputs > 1
            ? [current, new(() => new WoodburySystem(iterate, model))]
            : [current, new(() => new ColumnSystem(iterate, model)), new(() => new RowSpaceSystem(iterate, model))];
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

        var renew = current.Follow(productWork);
        if (InUse is FactoredSystem { IsExact: true } exact)
        {
            current.RecordDirect();
            var direct = exact.Direction();
            return model.Walls.AreCrossedBy(model.Point, direct) ? gradients.Direction(exact, accuracy, MostIterations, mayBeRough) : direct;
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
        var perRow = problem.Loss.IsDiagonal ? RowWork : SupportModel.CoupledRowWork;
        return (2 * model.Block.ProductWork(model.StoredEntries, model.Outputs))
            + (model.Outputs * ((problem.Rows * (perRow + (problem.Basis.Count * Work.Streamed))) + (model.Size * CoefficientWork)));
    }

    /// <summary>Settles the current option, and returns the least that a step would cost with another.</summary>
    private double Choose(double productWork)
    {
        var best = options[0];
        foreach (var option in options)
        {
            option.Quote(productWork, option == options[0] && model.IsCurved ? CurvedRoughness : Roughness);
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
}
