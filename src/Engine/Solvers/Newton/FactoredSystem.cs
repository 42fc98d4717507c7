using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// A factored Hessian H. While it is exact, it minimises the support's quadratic model directly, without letting any kink pass through zero.
/// Kinks that would are pinned there by multipliers, found from their Schur complement, so one factor serves all of them.
/// </summary>
internal abstract class FactoredSystem(Iterate iterate, SupportModel model) : Preconditioner
{
    private const int MostRounds = 12;
    private readonly List<AlignedBuffer> whitened = [];
    private readonly SpanList<int> pins = new();
    private readonly PinMultipliers multipliers = new();

    /// <summary>Whether it is the Hessian at the current iterate.</summary>
    public abstract bool IsExact { get; }

    protected SupportModel Model => model;

    protected PanelCholesky Factor { get; } = new() { Workers = iterate.Problem.Setting.Workers };

    /// <summary>The length of a panel of whitened pins.</summary>
    protected virtual int PinLength => Factor.PaddedOrder * Factor.Height;

    public double[] Direction()
    {
        var unpinned = Solve(model.Slope);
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
            direction = Pinned(multipliers.Solve());
        }

        return direction;
    }

    /// <summary>Fills a zeroed panel with a row for each kink, such that the rows' products give uᵀ H⁻¹ v for the kinks' directions.</summary>
    protected abstract void Whiten(Span<double> panel, ReadOnlySpan<int> kinks);

    /// <summary>Takes the products of two panels of whitened pins from a zeroed block.</summary>
    protected virtual void SubtractProducts(Span<double> block, ReadOnlySpan<double> left, ReadOnlySpan<double> right) =>
        VectorKernels.Best.SubtractPanelProduct(block, left, right);

    /// <summary>What uᵀ H⁻¹ u has besides the product of the whitened pin with itself.</summary>
    protected virtual double OwnCoupling(in Block kink) => 0;

    private double[] Solve(double[] vector)
    {
        var solution = new double[vector.Length];
        Apply(vector, solution);
        return solution;
    }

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
        var length = PinLength;
        Span<double> products = stackalloc double[height * height];
        for (var index = known / height; index * height < pins.Count; index++)
        {
            if (index == whitened.Count)
            {
                whitened.Add(new AlignedBuffer());
            }

            var panel = whitened[index].Take(length);
            panel.Clear();
            var end = Math.Min(pins.Count, (index + 1) * height);
            Whiten(panel, pins.Span[(index * height)..end]);
            foreach (var kink in pins.Span[Math.Max(known, index * height)..end])
            {
                multipliers.Add(model.Blocks[kink].Norm + model.Radial(unpinned, model.Blocks[kink]));
            }

            for (var earlier = 0; earlier <= index; earlier++)
            {
                products.Clear();
                SubtractProducts(products, panel, whitened[earlier].Take(length));
                for (var pin = index * height; pin < end; pin++)
                {
                    for (var other = earlier * height; other <= pin && other < (earlier + 1) * height; other++)
                    {
                        multipliers.Couple(pin, other, (other == pin ? OwnCoupling(model.Blocks[pins[pin]]) : 0) - products[(other % height * height) + (pin % height)]);
                    }
                }
            }
        }
    }
}
