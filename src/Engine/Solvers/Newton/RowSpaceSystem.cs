using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// The Newton system of groups with more features than there are rows. The Hessian is XᵀX + D − U C Uᵀ, with a column of U for each group, so
/// Woodbury's identity, twice, needs only K = I + X D⁻¹ Xᵀ = L Lᵀ, of the order of the rows, and S = C⁻¹ − UᵀD⁻¹U + ZᵀZ, where Z = L⁻¹ X D⁻¹ U.
/// </summary>
internal sealed class RowSpaceSystem(Iterate iterate, SupportModel model) : FactoredSystem(model)
{
    private readonly RowGram gram = new(iterate);
    private readonly PanelCholesky rowFactor = new();
    private readonly AlignedBuffer radials = new();
    private readonly VectorBatch scores = new(iterate.Problem.Rows);
    private double[] inverseDiagonal = [];

    /// <summary>D⁻¹ U, each group's column in its own place.</summary>
    private double[] scaledDirections = [];
    private int[] groupOfPlace = [];

    private int Height => Factor.Height;

    private int RowLength => rowFactor.PaddedOrder * Height;

    protected override int PinLength => RowLength + (Factor.PaddedOrder * Height);

    protected override void Prepare()
    {
        var groups = Model.Groups;
        var (curvatures, diagonal) = gram.WriteTo(rowFactor, Model);
        rowFactor.Factor();
        (inverseDiagonal, scaledDirections, groupOfPlace) = (diagonal.Map(value => 1 / value), new double[Model.Size], new int[Model.Size]);
        Factor.Reset(groups.Length);
        var z = radials.Take(Factor.Panels * RowLength);
        z[^RowLength..].Clear();
        var unexplained = new double[groups.Length];
        for (var g = 0; g < groups.Length; g++)
        {
            var (start, end, norm, _) = groups[g];
            for (var place = start; place < end; place++)
            {
                (scaledDirections[place], groupOfPlace[place]) = (Model.Point[place] / norm * inverseDiagonal[place], g);
                unexplained[g] += scaledDirections[place] * Model.Point[place] / norm * Math.Max(diagonal[place] - curvatures[g], 0) / curvatures[g];
            }

            WriteLane(z.Slice(g / Height * RowLength, RowLength), g % Height, start, end);
        }

        for (var index = 0; index < Factor.Panels; index++)
        {
            var panel = z.Slice(index * RowLength, RowLength);
            var target = Factor.Panel(index);
            rowFactor.ForwardPanel(panel, 0);
            target.Clear();
            for (var earlier = 0; earlier <= index; earlier++)
            {
                VectorKernels.Best.SubtractPanelProduct(target[(earlier * Height * Height)..], panel, z[(earlier * RowLength)..]);
            }

            VectorKernels.Best.AddScaled(target, -2, target);
        }

        for (var g = 0; g < groups.Length; g++)
        {
            Factor[g, g] += (Model.Damping * Factor[g, g]) + unexplained[g];
        }

        Factor.Factor();
    }

    protected override double[] Solve(double[] vector)
    {
        var (kernels, solution) = (VectorKernels.Best, new double[vector.Length]);
        var (whitened, radial) = (new double[rowFactor.PaddedOrder], new double[Factor.PaddedOrder]);
        kernels.Multiply(vector, inverseDiagonal, solution);
        gram.ToRows(scores.Combine(Model.Columns, solution, 1)).CopyTo(whitened);
        rowFactor.Forward(whitened);
        for (var place = 0; place < vector.Length; place++)
        {
            radial[groupOfPlace[place]] += scaledDirections[place] * vector[place];
        }

        for (var index = 0; index < Factor.Panels; index++)
        {
            kernels.SubtractPanelTimes(radial.AsSpan(index * Height), RadialPanel(index), whitened);
        }

        Factor.Solve(radial.AsSpan(0, Factor.Order));
        var negated = radial.Map(value => -value);
        for (var index = 0; index < Factor.Panels; index++)
        {
            kernels.SubtractPanelTransposedTimes(whitened, RadialPanel(index), negated.AsSpan(index * Height));
        }

        rowFactor.Backward(whitened);
        gram.FromRows(whitened, scores.Reset(1));
        var correlations = new double[vector.Length];
        scores.Correlate(Model.Columns, correlations);
        for (var place = 0; place < vector.Length; place++)
        {
            solution[place] += (scaledDirections[place] * radial[groupOfPlace[place]]) - (inverseDiagonal[place] * correlations[place]);
        }

        return solution;
    }

    // A pin p becomes y = L⁻¹ X D⁻¹ p, followed by S^(-1/2) (UᵀD⁻¹p − Zᵀy).
    protected override void Whiten(Span<double> panel, ReadOnlySpan<int> kinks)
    {
        var rows = panel[..RowLength];
        var radial = panel[RowLength..];
        for (var lane = 0; lane < kinks.Length; lane++)
        {
            var (start, end, norm, _) = Model.Blocks[kinks[lane]];
            var group = groupOfPlace[start];
            var rescale = Model.Groups[group].Norm / norm;
            WriteLane(rows, lane, start, end, rescale);
            radial[(group * Height) + lane] = Model.Radial(scaledDirections, Model.Blocks[kinks[lane]]);
        }

        rowFactor.ForwardPanel(rows, 0);
        for (var index = 0; index < Factor.Panels; index++)
        {
            VectorKernels.Best.SubtractPanelProduct(radial[(index * Height * Height)..], rows, RadialPanel(index));
        }

        Factor.ForwardPanel(radial, 0);
    }

    protected override void SubtractProducts(Span<double> block, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        VectorKernels.Best.SubtractPanelProduct(block, left[..RowLength], right);
        VectorKernels.Best.AddScaled(block, -2, block);
        VectorKernels.Best.SubtractPanelProduct(block, left[RowLength..], right[RowLength..]);
    }

    protected override double OwnCoupling(in Block kink) => Model.Radial(scaledDirections, kink) * Model.Groups[groupOfPlace[kink.Start]].Norm / kink.Norm;

    private Span<double> RadialPanel(int index) => radials.Take((index + 1) * RowLength)[(index * RowLength)..];

    /// <summary>Writes X D⁻¹ U for some of a group's features into one row of a panel.</summary>
    private void WriteLane(Span<double> panel, int lane, int start, int end, double factor = 1)
    {
        var rows = gram.ToRows(scores.Combine(Model.Columns[start..end], scaledDirections.AsSpan(start..end), 1));
        for (int row = 0, at = lane, height = Height; row < rows.Length; row++, at += height)
        {
            panel[at] = factor * rows[row];
        }

        panel[(rows.Length * Height)..].Clear();
    }
}
