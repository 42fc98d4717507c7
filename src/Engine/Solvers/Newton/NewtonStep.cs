using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>One Newton step on the support, kept only if the objective falls.</summary>
internal sealed class NewtonStep
{
    private const int MostHalvings = 6;
    private const double LeastDamping = 1e-10;
    private const double MostDamping = 1e-2;

    /// <summary>After steps have failed until the damping is this large, rough products may be the cause.</summary>
    private const double SuspectDamping = 1e-7;

    private readonly Iterate iterate;
    private readonly SupportModel model;
    private readonly NewtonSystem system;

    public NewtonStep(Iterate iterate)
    {
        this.iterate = iterate;
        model = new(iterate) { Damping = LeastDamping };
        system = new(iterate, model);
    }

    /// <summary>Whether the last step cost as much as many sweeps, as that of groups in the space of the rows does.</summary>
    public bool IsDear => system.InUse is RowSpaceSystem && model.IsCurved;

    /// <summary>Returns whether the whole step was taken. The iterate must be fresh or linearised. Any step tried leaves it fresh.</summary>
    /// <param name="lambda">The penalty's strength.</param>
    /// <param name="accuracy">How exactly to solve for the step.</param>
    /// <param name="ceiling">The objective when the iterate was last fresh.</param>
    public bool Take(double lambda, Accuracy accuracy, double ceiling)
    {
        model.Build(lambda);
        if (model.Size == 0)
        {
            return false;
        }

        // As in Levenberg and Marquardt's method, a step that fails makes the next more cautious.
        var isWhole = Search(lambda, accuracy, ceiling);
        model.Damping = Math.Clamp(model.Damping * (isWhole ? 0.1 : 100), LeastDamping, MostDamping);
        return isWhole;
    }

    private bool Search(double lambda, Accuracy accuracy, double ceiling)
    {
        var direction = system.Direction(accuracy, mayBeRough: model.Damping < SuspectDamping);
        var start = iterate.Save();
        var length = 1.0;
        for (var halving = 0; halving < MostHalvings; halving++, length /= 3)
        {
            Move(direction, length);
            iterate.Refresh();
            if (iterate.IsNoWorseThan(ceiling, lambda))
            {
                return halving == 0;
            }

            start.Free.CopyTo(iterate.Prediction.Free, 0);
        }

        iterate.Load(start);
        iterate.Refresh();
        return false;
    }

    private void Move(double[] direction, double length)
    {
        double[] next = [.. model.Point];
        VectorKernels.Best.AddScaled(next, length, direction);

        // A block's length and its direction move separately, so that a block that shrinks to nothing ends at exactly zero.
        foreach (var kink in model.Kinks)
        {
            var block = model.Blocks[kink];
            var radial = length * model.Radial(direction, block) / block.Norm;
            var growth = radial > -1 + 1e-9 ? 1 + radial : 0;
            for (var k = block.Start * model.Outputs; k < block.End * model.Outputs; k++)
            {
                next[k] = growth * (((1 - radial) * model.Point[k]) + (length * direction[k]));
            }
        }

        foreach (var (k, room) in model.Walls.All)
        {
            next[k] = Walls.EndOf(room, model.Point[k], length * direction[k], next[k]);
        }

        var coefficients = iterate.Coefficients;
        for (int place = 0, k = 0; place < model.Size; place++)
        {
            for (var output = 0; output < model.Outputs; output++)
            {
                coefficients[(model.Features[place] * model.Outputs) + output] = next[k++];
            }
        }
    }
}
