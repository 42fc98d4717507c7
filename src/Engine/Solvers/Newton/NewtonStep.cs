namespace GapSafe.Solvers.Newton;

/// <summary>One Newton step on the support, kept only if the objective falls. Picks the linear solver from the support's shape.</summary>
internal sealed class NewtonStep(Iterate iterate)
{
    /// <summary>The largest support to factor. This bounds a path's memory for Gram matrices and factors.</summary>
    public const int LargestFactored = 3000;

    private const int MostHalvings = 6;
    private const double LeastDamping = 1e-10;
    private const double MostDamping = 1e-2;

    private readonly int countedRows = iterate.Problem.Setting.CountedRows().Length;
    private readonly SupportModel model = new(iterate) { Damping = LeastDamping };
    private FactoredSystem? factored;
    private RowSpaceSystem? rowSpace;
    private ConjugateGradients? iterative;
    private bool iterationsWereSlow;

    /// <summary>Whether the last step was solved in the space of the rows, which costs as much as many sweeps.</summary>
    public bool IsInRowSpace { get; private set; }

    /// <summary>Returns whether the whole step was taken. The iterate must be fresh, and is left fresh.</summary>
    public bool Take(double lambda, Accuracy accuracy)
    {
        if (iterate.Support.IsEmpty)
        {
            return false;
        }

        // As in Levenberg and Marquardt's method, a step that fails makes the next more cautious.
        var isWhole = Search(lambda, accuracy);
        model.Damping = Math.Clamp(model.Damping * (isWhole ? 0.1 : 100), LeastDamping, MostDamping);
        return isWhole;
    }

    private bool Search(double lambda, Accuracy accuracy)
    {
        model.Build(lambda);
        var direction = Direction(accuracy);
        var (start, before) = (iterate.Save(), iterate.Objective(lambda));
        var length = 1.0;
        for (var halving = 0; halving < MostHalvings; halving++, length /= 3)
        {
            Move(direction, length);
            iterate.Refresh();

            // Near the optimum a good step changes the objective by less than its rounding.
            if (iterate.Objective(lambda) <= before * (1 + 1e-14))
            {
                return halving == 0;
            }

            start.Free.CopyTo(iterate.Prediction.Free, 0);
        }

        iterate.Load(start);
        iterate.Refresh();
        return false;
    }

    private double[] Direction(Accuracy accuracy)
    {
        var problem = iterate.Problem;
        var isWide = model.Size > countedRows && 2 * model.Groups.Length < model.Size && Math.Max(countedRows, model.Groups.Length) <= LargestFactored;
        IsInRowSpace = isWide && problem.Loss.IsQuadratic && problem.Outputs == 1 && (model.IsDense || iterationsWereSlow);
        if (IsInRowSpace)
        {
            return (rowSpace ??= new RowSpaceSystem(iterate, model)).Direction();
        }

        var limit = problem.Outputs == 1 ? LargestFactored : LargestFactored / 2;
        if (!problem.Loss.CouplesOutputs && model.Size <= limit && (model.IsDense || iterationsWereSlow))
        {
            factored ??= problem.Outputs == 1 ? new DirectSystem(iterate, model) : new WoodburySystem(iterate, model);
            return factored.Direction();
        }

        iterative ??= new ConjugateGradients(iterate, model);
        var direction = iterative.Direction(accuracy);
        iterationsWereSlow |= iterative.Iterations > 50 + (model.Size / 4);
        return direction;
    }

    // A block's length and its direction move separately, so that a block that shrinks to nothing ends at exactly zero.
    private void Move(double[] direction, double length)
    {
        foreach (var kink in model.Kinks)
        {
            var block = model.Blocks[kink];
            var radial = length * model.Radial(direction, block) / block.Norm;
            var growth = radial > -1 + 1e-9 ? 1 + radial : 0;
            for (int place = block.Start, k = place * model.Outputs; place < block.End; place++)
            {
                foreach (ref var coefficient in iterate.OfFeature(model.Features[place]))
                {
                    coefficient = growth * (((1 - radial) * model.Point[k]) + (length * direction[k]));
                    k++;
                }
            }
        }
    }
}
