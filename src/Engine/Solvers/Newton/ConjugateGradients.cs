using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>How exactly to solve for a step: until the slope is a share of what it was, or small enough for a gap.</summary>
internal readonly record struct Accuracy(double Share, double Gap);

/// <summary>Minimises the support's quadratic model from products with the columns. What would pass a kink or a wall is pinned there.</summary>
internal sealed class ConjugateGradients(Iterate iterate, SupportModel model)
{
    /// <summary>Pinning restarts the iteration, so it waits this long at least.</summary>
    private const int IterationsBetweenPins = 4;

    /// <summary>If this many iterations more would reach the gap, they are cheaper than another step.</summary>
    private const double WorthAStep = 3;

    private readonly VectorBatch scores = new(iterate.Problem.Rows, iterate.Problem.Setting.Workers);
    private readonly SpanList<int> pinned = new();
    private readonly SpanList<int> newlyHeld = new();
    private readonly Steering exact = new();
    private readonly SingleCurvature curvature = new(iterate);

    /// <summary>For each coefficient, the penalty's diagonal and the damping.</summary>
    private readonly SpanList<double> diagonal = new();
    private Steering? rough;
    private Steering? steering;
    private bool[] isPinned = [];

    /// <summary>The coefficients that are pinned to a wall, and for each wall whether it is one of theirs.</summary>
    private readonly SpanList<int> walled = new();
    private readonly SpanList<int> newlyWalled = new();
    private bool[] isWalled = [];

    /// <summary>How many products the last direction took.</summary>
    public int Iterations { get; private set; }

    public double[] Direction(Preconditioner preconditioner, Accuracy accuracy, int mostIterations, bool mayBeRough)
    {
        Begin(mayBeRough);
        var kernels = VectorKernels.Best;
        var length = model.Slope.Length;
        double[] direction = new double[length], residual = [.. model.Slope];
        double[] search = new double[length], preconditioned = new double[length], product = new double[length];
        double previous = 0, first = 0, worthLooking = double.PositiveInfinity;
        var sinceRestart = 0;
        for (Iterations = 0; Iterations < mostIterations; Iterations++)
        {
            Mask(residual);
            preconditioner.Apply(residual, preconditioned);
            Mask(preconditioned);
            var size = kernels.Dot(residual, preconditioned);
            first = Iterations == 0 ? size : first;
            var isSolved = !(size > accuracy.Share * accuracy.Share * first);
            if (Iterations > 0 && (isSolved || size < worthLooking))
            {
                // The gap falls roughly as the root of the size, and is too dear to work out every time.
                var excess = model.GapLeftBy(residual) / accuracy.Gap;
                var isWithinReach = excess * Math.Pow(size / first, WorthAStep / 2 / Iterations) < 1;
                isSolved = excess <= 1 || (isSolved && !isWithinReach);
                worthLooking = size * 9 / (excess * excess);
            }

            // Looking for kinks to pin costs a pass over the coefficients, so it skips every other iteration.
            var isDue = sinceRestart >= IterationsBetweenPins + (Iterations / 4) && sinceRestart % 2 == 0;
            if ((isSolved || isDue) && Pin(direction, search))
            {
                preconditioner.Hold(newlyHeld.Span);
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
            (search, preconditioned) = (preconditioned, search);
            previous = size;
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

    private void Begin(bool mayBeRough)
    {
        steering = mayBeRough ? rough ??= Steering.For(model.Columns, model.Outputs) : exact;
        steering.Choose(model.Columns, model.Features, model.Norms);
        pinned.Clear();
        isPinned = new bool[model.Blocks.Length];
        var walls = model.Walls.All;
        walled.Clear();
        isWalled = new bool[walls.Length];
        for (var wall = 0; wall < walls.Length; wall++)
        {
            isWalled[wall] = walls[wall].Room.IsPoint;
            if (isWalled[wall])
            {
                walled.Add(walls[wall].Coefficient);
            }
        }

        curvature.Expire();
        var damping = model.Damping * Spans.Sum(iterate.Prediction.Curvature.Bounds);
        diagonal.Clear();
        for (var place = 0; place < model.Size; place++)
        {
            var own = model.Diagonal[place] + (damping * model.Norms[place] * model.Norms[place]);
            for (var output = 0; output < model.Outputs; output++)
            {
                diagonal.Add(own);
            }
        }
    }

    /// <summary>Pins what has passed a kink or a wall. If anything has, writes the change that brings it back.</summary>
    private bool Pin(double[] direction, double[] change)
    {
        newlyHeld.Clear();
        var walls = model.Walls.All;
        newlyWalled.Clear();
        for (var wall = 0; wall < walls.Length; wall++)
        {
            var (k, room) = walls[wall];
            if (!isWalled[wall] && Walls.Crosses(room, model.Point[k], direction[k]))
            {
                isWalled[wall] = true;
                walled.Add(k);
                newlyWalled.Add(wall);
            }
        }

        foreach (var kink in model.Kinks)
        {
            ref readonly var block = ref model.Blocks[kink];
            if (!isPinned[kink] && model.Radial(direction, block) < -block.Norm * (1 + 1e-12))
            {
                isPinned[kink] = true;
                pinned.Add(kink);
                for (var place = block.Start; place < block.End; place++)
                {
                    newlyHeld.Add(place);
                }
            }
        }

        if (newlyHeld.Count + newlyWalled.Count == 0)
        {
            return false;
        }

        Array.Clear(change);
        foreach (var wall in newlyWalled)
        {
            var (k, room) = walls[wall];
            change[k] = room.Clip(model.Point[k] + direction[k]) - model.Point[k] - direction[k];
        }

        foreach (var place in newlyHeld)
        {
            for (var k = place * model.Outputs; k < (place + 1) * model.Outputs; k++)
            {
                change[k] = -model.Point[k] - direction[k];
            }
        }

        // A preconditioner holds only whole features.
        foreach (var wall in model.Outputs == 1 ? newlyWalled.Span : default)
        {
            newlyHeld.Add(walls[wall].Coefficient);
        }

        return true;
    }

    private void Mask(double[] vector)
    {
        foreach (var kink in pinned)
        {
            model.Part(vector, model.Blocks[kink]).Clear();
        }

        foreach (var coefficient in walled)
        {
            vector[coefficient] = 0;
        }
    }

    private void Multiply(double[] vector, double[] product)
    {
        steering!.Multiply(vector, model.Outputs, curvature, scores, product);
        VectorKernels.Best.AddWeighted(product, 1, diagonal.Span, vector);
        model.AddRadialProduct(vector, product);
    }
}
