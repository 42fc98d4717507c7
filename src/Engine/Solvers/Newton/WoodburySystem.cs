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

    public override bool IsExact => isQuadratic && !Model.Walls.HoldAny;

    private int Height => shared.Height;

    private int PanelLength => shared.PaddedOrder * Height;

    public override Price? Quote(double productWork)
    {
        var (size, blocks) = ((double)Model.Size, Model.Blocks.Length);
        if (size > LargestOrder)
        {
            return null;
        }

        var algebra = (3 * Work.Cholesky(size)) + Work.Cholesky(blocks) + (size * size * (Model.Outputs + Work.Scattered));
        var application = (2 * size * size * (Model.Outputs + Height)) + Work.Solve(blocks);
        var renewal = isQuadratic ? 0 : gram.WorkFor(Model, afresh: true);
        return new(gram.WorkFor(Model, afresh: false), gram.Upkeep(Model) + algebra, application, renewal, IsExact);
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
        WriteRadialSystem();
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

        if (radial.Length == 0)
        {
            return;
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

    /// <summary>Writes C⁻¹ − Uᵀ A⁻¹ U, with a row for each block.</summary>
    private void WriteRadialSystem()
    {
        var blocks = Model.Blocks;
        Factor.Reset(blocks.Length);
        if (blocks.IsEmpty)
        {
            return;
        }

        if (blocks.Length == Model.Size && Model.Groups.Length == Model.Size)
        {
            // Each block is one feature, so the overlaps of their directions are the system's own panels.
            var points = PackPoints(asDirections: true);
            for (var index = 0; index < Factor.Panels; index++)
            {
                WriteOverlaps(Factor.Panel(index), points, index);
                VectorKernels.Best.AddScaled(Factor.Panel(index), -2, Factor.Panel(index));
            }
        }
        else
        {
            SubtractOverBlocks();
        }

        for (var row = 0; row < blocks.Length; row++)
        {
            Factor[row, row] += 1 / blocks[row].Curvature;
        }
    }

    private void SubtractOverBlocks()
    {
        var (height, length) = (Height, PanelLength);
        var blocks = Model.Blocks;
        var points = PackPoints(asDirections: false);
        var overlaps = square.Take(shared.Panels * length);
        for (var index = 0; index < shared.Panels; index++)
        {
            WriteOverlaps(overlaps.Slice(index * length, length), points, index);
        }

        Factor.SetDiagonal(0);
        for (var row = 0; row < blocks.Length; row++)
        {
            var target = Factor.Panel(row / height)[(row % height)..];
            for (var feature = blocks[row].Start; feature < blocks[row].End; feature++)
            {
                var source = overlaps[((feature / height * length) + (feature % height))..];
                for (var column = 0; column <= row; column++)
                {
                    var sum = 0.0;
                    for (var other = blocks[column].Start; other < blocks[column].End; other++)
                    {
                        sum += source[other * height];
                    }

                    target[column * height] -= sum / (blocks[row].Norm * blocks[column].Norm);
                }
            }
        }
    }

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

    /// <summary>The coefficients B in panels, or each feature's direction.</summary>
    private Span<double> PackPoints(bool asDirections)
    {
        var (height, outputs) = (Height, Model.Outputs);
        var width = height * outputs;
        var points = packed.Take(shared.Panels * width);
        points.Clear();
        for (int feature = 0, k = 0; feature < Model.Size; feature++)
        {
            var scale = asDirections ? 1 / Model.Blocks[feature].Norm : 1;
            for (int output = 0, at = (feature / height * width) + (feature % height); output < outputs; output++, at += height)
            {
                points[at] = scale * Model.Point[k++];
            }
        }

        return points;
    }

    /// <summary>The first blocks of one panel of A⁻¹ ∘ B Bᵀ.</summary>
    private void WriteOverlaps(Span<double> panel, ReadOnlySpan<double> points, int index)
    {
        var (block, width) = (Height * Height, Height * Model.Outputs);
        panel.Clear();
        for (var other = 0; other * block < panel.Length; other++)
        {
            VectorKernels.Best.SubtractPanelProduct(panel[(other * block)..], points.Slice(index * width, width), points[(other * width)..]);
        }

        VectorKernels.Best.Multiply(panel, negativeInverse.Take(shared.Panels * PanelLength)[(index * PanelLength)..], panel);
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
