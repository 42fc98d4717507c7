using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// Minimises the support's quadratic model by factoring its Hessian H, without letting any kink pass through zero.
/// Kinks that would are pinned there by multipliers, found from their Schur complement, so one factor serves all of them.
/// </summary>
internal abstract class FactoredSystem(SupportModel model)
{
    private const int MostRounds = 12;
    private readonly List<AlignedBuffer> whitened = [];
    private readonly SpanList<int> firstBlocks = new();
    private readonly SpanList<int> pins = new();
    private readonly PinMultipliers multipliers = new();

    protected SupportModel Model => model;

    /// <summary>The factor L for which the products of the vectors L⁻¹ × pin give <see cref="Coupling"/>.</summary>
    protected PanelCholesky Factor { get; } = new();

    public double[] Direction()
    {
        var t = Prof.Now;
        Prepare();
        Prof.Add(" prepare", ref t);
        var unpinned = Solve(model.Slope);
        Prof.Add(" solve", ref t);
        var (direction, isPinned) = (unpinned, new bool[model.Blocks.Length]);
        pins.Clear();
        multipliers.Clear();
        for (var round = 0; round < MostRounds; round++)
        {
            var known = pins.Count;
            foreach (var kink in model.Kinks)
            {
                if (!isPinned[kink] && model.Radial(direction, model.Blocks[kink]) < -model.Blocks[kink].Norm)
                {
                    isPinned[kink] = true;
                    pins.Add(kink);
                }
            }

            if (pins.Count == known)
            {
                break;
            }

            Couple(known, unpinned);
            Prof.Add(" couple", ref t);
            direction = Pinned(multipliers.Solve());
            Prof.Add(" pinned", ref t);
        }

        Prof.Count("pins", pins.Count);
        return direction;
    }

    protected abstract void Prepare();

    /// <summary>H⁻¹ × a vector.</summary>
    protected abstract double[] Solve(double[] vector);

    /// <summary>Writes a kink's pin into one row of a zeroed panel, and returns the first column that it touches.</summary>
    protected abstract int WritePin(Span<double> panel, int lane, int kink);

    /// <summary>uᵀ H⁻¹ v for the directions of two kinks, from the product of their whitened pins.</summary>
    protected abstract double Coupling(int kink, int other, double product);

    private double[] Pinned(ReadOnlySpan<double> forces)
    {
        var slope = (double[])model.Slope.Clone();
        for (var pin = 0; pin < pins.Count; pin++)
        {
            model.AddRadial(slope, model.Blocks[pins[pin]], forces[pin]);
        }

        var direction = Solve(slope);
        for (var pin = 0; pin < pins.Count; pin++)
        {
            // The solve leaves a rounding error where the pin asks for exactly zero.
            var block = model.Blocks[pins[pin]];
            model.AddRadial(direction, block, forces[pin] > 0 ? -block.Norm - model.Radial(direction, block) : 0);
        }

        return direction;
    }

    private void Couple(int known, double[] unpinned)
    {
        var height = Factor.Height;
        var length = Factor.PaddedOrder * height;
        Span<double> products = stackalloc double[height * height];
        for (var index = known / height; index * height < pins.Count; index++)
        {
            if (index == whitened.Count)
            {
                whitened.Add(new AlignedBuffer());
                firstBlocks.Add(0);
            }

            var panel = whitened[index].Take(length);
            panel.Clear();
            var (first, end) = (Factor.Order, Math.Min(pins.Count, (index + 1) * height));
            for (var pin = index * height; pin < end; pin++)
            {
                first = Math.Min(first, WritePin(panel, pin % height, pins[pin]));
                if (pin >= known)
                {
                    multipliers.Add(model.Blocks[pins[pin]].Norm + model.Radial(unpinned, model.Blocks[pins[pin]]));
                }
            }

            Factor.ForwardPanel(panel, firstBlocks[index] = first / height);
            for (var earlier = 0; earlier <= index; earlier++)
            {
                var start = Math.Max(firstBlocks[index], firstBlocks[earlier]) * height * height;
                products.Clear();
                VectorKernels.Best.SubtractPanelProduct(products, panel[start..], whitened[earlier].Take(length)[start..]);
                for (var pin = index * height; pin < end; pin++)
                {
                    for (var other = earlier * height; other <= pin && other < (earlier + 1) * height; other++)
                    {
                        multipliers.Couple(pin, other, Coupling(pins[pin], pins[other], -products[(other % height * height) + (pin % height)]));
                    }
                }
            }
        }
    }
}
