using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// The Newton system of several outputs that share a Gram matrix. With A = Gram + diagonal, the Hessian is A ⊗ I less one rank-one
/// term a block, so Woodbury's identity needs only A⁻¹ and a system with one row a block: never (support × outputs)².
/// For classes, whose Gram matrices differ, the mean one makes a preconditioner.
/// </summary>
internal sealed class WoodburySystem(Iterate iterate, SupportModel model) : FactoredSystem(iterate, model)
{
    /// <summary>Its matrices then take 130 MB, which bounds a path's memory.</summary>
    private const int LargestOrder = 2000;

    private readonly bool isQuadratic = iterate.Problem.Loss.IsQuadratic;
    private readonly LossGram gram = new(iterate);
    private readonly PanelCholesky shared = new() { Workers = iterate.Problem.Setting.Workers };
    private readonly AlignedBuffer negativeInverse = new();
    private readonly AlignedBuffer square = new();
    private readonly AlignedBuffer packed = new();

    public override bool IsExact => isQuadratic;

    private int Height => shared.Height;

    private int PanelLength => shared.PaddedOrder * Height;

    public override Price? Quote(double productWork)
    {
        var (size, blocks) = ((double)Model.Size, Model.Blocks.Length);
        if (size > LargestOrder)
        {
            return null;
        }

        var algebra = (3 * Work.Cholesky(size)) + Work.Cholesky(blocks) + (size * size * (Model.Outputs + (2 * Work.Scattered)));
        var application = (2 * size * size * (Model.Outputs + Height)) + Work.Solve(blocks);
        var renewal = isQuadratic ? 0 : gram.WorkFor(Model, afresh: true);
        return new(gram.WorkFor(Model, afresh: false), gram.Upkeep(Model) + algebra, application, renewal, isQuadratic);
    }

    public override void Follow(bool renew, double productWork)
    {
        if (renew)
        {
            gram.Freeze();
        }

        gram.WriteTo(shared, Model.Features);
        for (var place = 0; place < Model.Size; place++)
        {
            Model.AddDiagonal(ref shared[place, place], place);
        }

        shared.Factor();
        Invert();
        var overlaps = Overlaps();
        var blocks = Model.Blocks;
        var height = Height;
        Factor.Reset(blocks.Length);
        for (var row = 0; row < blocks.Length; row++)
        {
            var target = Factor.Panel(row / height)[(row % height)..];
            for (var feature = blocks[row].Start; feature < blocks[row].End; feature++)
            {
                var source = overlaps[((feature / height * PanelLength) + (feature % height))..];
                var isFirst = feature == blocks[row].Start;
                for (var column = 0; column <= row; column++)
                {
                    var sum = 0.0;
                    for (var other = blocks[column].Start; other < blocks[column].End; other++)
                    {
                        sum += source[other * height];
                    }

                    target[column * height] = (isFirst ? 0 : target[column * height]) - (sum / (blocks[row].Norm * blocks[column].Norm));
                }
            }

            target[row * height] += 1 / blocks[row].Curvature;
        }

        Factor.Factor();
    }

    public override void Apply(double[] residual, double[] result)
    {
        var (radial, corrected) = (new double[Model.Blocks.Length], (double[])residual.Clone());
        TimesInverse(residual, result);
        for (var k = 0; k < radial.Length; k++)
        {
            radial[k] = Model.Radial(result, Model.Blocks[k]);
        }

        Factor.Solve(radial);
        for (var k = 0; k < radial.Length; k++)
        {
            Model.AddRadial(corrected, Model.Blocks[k], radial[k]);
        }

        TimesInverse(corrected, result);
    }

    // With C the blocks' curvatures and S the factored system, Uᵀ H⁻¹ U = C⁻¹ S⁻¹ C⁻¹ − C⁻¹.
    protected override void Whiten(Span<double> panel, ReadOnlySpan<int> kinks)
    {
        for (var lane = 0; lane < kinks.Length; lane++)
        {
            panel[(kinks[lane] * Height) + lane] = 1 / Model.Blocks[kinks[lane]].Curvature;
        }

        Factor.ForwardPanel(panel, 0);
    }

    protected override double OwnCoupling(in Block kink) => -1 / kink.Curvature;

    private void Invert()
    {
        var (height, length) = (Height, PanelLength);
        var block = height * height;
        var whitened = square.Take(shared.Panels * length);
        var inverse = negativeInverse.Take(whitened.Length);
        for (var index = 0; index < shared.Panels; index++)
        {
            var panel = whitened.Slice(index * length, length);
            panel[(index * block)..].Clear();
            for (var lane = 0; lane < height; lane++)
            {
                panel[(index * block) + (lane * height) + lane] = 1;
            }

            shared.ForwardPanel(panel, index);
            inverse.Slice(index * length, (index + 1) * block).Clear();
            for (var earlier = 0; earlier <= index; earlier++)
            {
                var below = inverse.Slice((index * length) + (earlier * block), block);
                var above = inverse.Slice((earlier * length) + (index * block), block);
                VectorKernels.Best.SubtractPanelProduct(below, panel[(index * block)..], whitened[((earlier * length) + (index * block))..]);
                for (var column = 0; column < height && earlier < index; column++)
                {
                    for (var lane = 0; lane < height; lane++)
                    {
                        above[(lane * height) + column] = below[(column * height) + lane];
                    }
                }
            }
        }
    }

    /// <summary>A⁻¹ ∘ B Bᵀ, in whole panels.</summary>
    private Span<double> Overlaps()
    {
        var (height, outputs) = (Height, Model.Outputs);
        var width = height * outputs;
        var points = packed.Take(shared.Panels * width);
        points.Clear();
        for (int feature = 0, k = 0; feature < Model.Size; feature++)
        {
            for (int output = 0, at = (feature / height * width) + (feature % height); output < outputs; output++, at += height)
            {
                points[at] = Model.Point[k++];
            }
        }

        var overlaps = square.Take(shared.Panels * PanelLength);
        overlaps.Clear();
        for (var k = 0; k < shared.Panels * shared.Panels; k++)
        {
            VectorKernels.Best.SubtractPanelProduct(overlaps[(k * height * height)..], points.Slice(k / shared.Panels * width, width), points[(k % shared.Panels * width)..]);
        }

        VectorKernels.Best.Multiply(overlaps, negativeInverse.Take(overlaps.Length), overlaps);
        return overlaps;
    }

    private void TimesInverse(double[] vector, double[] product)
    {
        var (height, outputs, size) = (Height, Model.Outputs, Model.Size);
        var inverse = negativeInverse.Take(shared.Panels * PanelLength);
        var transposed = packed.Take(size * height);
        Span<double> block = stackalloc double[height * height];
        for (var first = 0; first < outputs; first += height)
        {
            var count = Math.Min(height, outputs - first);
            transposed.Clear();
            for (var feature = 0; feature < size; feature++)
            {
                vector.AsSpan((feature * outputs) + first, count).CopyTo(transposed[(feature * height)..]);
            }

            for (var index = 0; index < shared.Panels; index++)
            {
                block.Clear();
                VectorKernels.Best.SubtractPanelProduct(block, transposed, inverse[(index * PanelLength)..]);
                for (int lane = 0, feature = index * height; lane < height && feature < size; lane++, feature++)
                {
                    block.Slice(lane * height, count).CopyTo(product.AsSpan((feature * outputs) + first));
                }
            }
        }
    }
}
