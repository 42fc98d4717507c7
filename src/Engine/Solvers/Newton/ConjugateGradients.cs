using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>How exactly to solve for a step: until the slope is a share of what it was, or small enough for a gap.</summary>
internal readonly record struct Accuracy(double Share, double Gap);

/// <summary>Solves the Newton system from products with the columns alone, for supports too large or too sparse to factor.</summary>
internal sealed class ConjugateGradients(Iterate iterate, SupportModel model)
{
    private const int MostIterations = 500;

    /// <summary>Pinning restarts the iteration, so it waits this long at least.</summary>
    private const int IterationsBetweenPins = 4;

    private readonly SupportProducts products = new(iterate, model);
    private readonly BlockPreconditioner preconditioner = new(model);
    private readonly SpanList<int> pinned = new();

    /// <summary>How many products the last direction took.</summary>
    public int Iterations { get; private set; }

    /// <summary>Reduces the slope to a share of itself, or until it would leave a given gap. Kinks that would pass through zero are pinned there.</summary>
    public double[] Direction(Accuracy accuracy)
    {
        var kernels = VectorKernels.Best;
        var length = model.Slope.Length;
        double[] direction = new double[length], residual = [.. model.Slope], search = new double[length], preconditioned = new double[length], product = new double[length];
        preconditioner.Prepare(iterate.Prediction.Curvature.Bounds, iterate.Problem);
        products.Prepare();
        pinned.Clear();
        double previous = 0, goal = 0, worthLooking = double.PositiveInfinity;
        var sinceRestart = 0;
        for (Iterations = 0; Iterations < MostIterations; Iterations++)
        {
            Mask(residual);
            preconditioner.Apply(residual, preconditioned);
            Mask(preconditioned);
            var size = kernels.Dot(residual, preconditioned);
            goal = Iterations == 0 ? accuracy.Share * accuracy.Share * size : goal;
            var isSolved = !(size > goal);
            if (Iterations > 0 && size < worthLooking)
            {
                // The gap falls roughly as the root of the size, and is too dear to work out every time.
                var excess = model.GapLeftBy(residual) / accuracy.Gap;
                (isSolved, worthLooking) = (isSolved || excess <= 1, size * 9 / (excess * excess));
            }

            if ((isSolved || sinceRestart >= IterationsBetweenPins + (Iterations / 4)) && Pin(direction, product))
            {
                product.CopyTo(search, 0);
                Multiply(search, product);
                kernels.AddScaled(direction, 1, search);
                kernels.AddScaled(residual, -1, product);
                sinceRestart = 0;
                continue;
            }

            if (isSolved)
            {
                break;
            }

            kernels.AddScaled(preconditioned, sinceRestart++ == 0 ? 0 : size / previous, search);
            (search, preconditioned, previous) = (preconditioned, search, size);
            Multiply(search, product);
            var bend = kernels.Dot(search, product);
            if (!(bend > 0))
            {
                break;
            }

            kernels.AddScaled(direction, size / bend, search);
            kernels.AddScaled(residual, -size / bend, product);
        }

        return direction;
    }

    /// <summary>Pins the kinks that have passed zero, and gives the change that brings them back to it.</summary>
    private bool Pin(double[] direction, double[] change)
    {
        var known = pinned.Count;
        Array.Clear(change);
        foreach (var kink in model.Kinks)
        {
            ref readonly var block = ref model.Blocks[kink];
            if (model.Radial(direction, block) < -block.Norm * (1 + 1e-12) && !pinned.Span.Contains(kink))
            {
                pinned.Add(kink);
                for (var k = block.Start * model.Outputs; k < block.End * model.Outputs; k++)
                {
                    change[k] = -model.Point[k] - direction[k];
                }
            }
        }

        return pinned.Count > known;
    }

    private void Mask(double[] vector)
    {
        foreach (var kink in pinned)
        {
            model.Part(vector, model.Blocks[kink]).Clear();
        }
    }

    private void Multiply(double[] vector, double[] product)
    {
        products.Multiply(vector, product);
        model.AddPenaltyProduct(vector, product);
        preconditioner.AddDamping(vector, product);
    }
}
