using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// The Newton system of one output with more features than there are rows. With X weighted, the Hessian is XᵀX + D − U C Uᵀ, where U has a column for
/// each group and none for the elastic net. So Woodbury's identity, twice, needs only K = I + X D⁻¹ Xᵀ = L Lᵀ, of the order of the rows, and
/// S = C⁻¹ − UᵀD⁻¹U + ZᵀZ, where Z = L⁻¹ X D⁻¹ U. A free coefficient has no curvature of its own, and joins Z as L⁻¹ times its column.
/// </summary>
internal sealed class RowSpaceSystem(Iterate iterate, SupportModel model) : FactoredSystem(iterate, model)
{
    /// <summary>The rows and the groups together. The matrices then take 160 MB at most, which bounds a path's memory.</summary>
    private const int LargestOrder = 4500;

    /// <summary>Contrasts need a full square more, and cost this much for each of its entries.</summary>
    private const int LargestCoupledOrder = 3100;
    private const double ContrastWork = 4 * Work.Scattered;

    /// <summary>The identity cancels by the ridge's share of a column's square, so a smaller share leaves too few digits.</summary>
    private const double LeastRidge = 1e-8;

    /// <summary>About the share of the groups whose curvature is brought up to date at a step.</summary>
    private const double Restless = 0.1;

    private readonly Iterate iterate = iterate;
    private readonly FreeBasis basis = iterate.Problem.Basis;
    private readonly int rows = iterate.Problem.Setting.CountedRows().Length;
    private readonly PanelCholesky rowFactor = new() { Workers = iterate.Problem.Setting.Workers };
    private readonly AlignedBuffer radials = new();
    private readonly AlignedBuffer lane = new();
    private readonly VectorBatch scores = new(iterate.Problem.Rows, iterate.Problem.Setting.Workers);
    private RowGram? gram;
    private double[] inverseDiagonal = [];

    /// <summary>D⁻¹ times the direction of each place's group.</summary>
    private double[] scaledDirections = [];
    private int[] groupOfPlace = [];

    public override bool IsExact => iterate.Problem.Loss.HasExactRoot;

    protected override int PinLength => RowLength + (Factor.PaddedOrder * Height);

    private int Height => Factor.Height;

    private int RowLength => rowFactor.PaddedOrder * Height;

    /// <summary>The groups that have a column in U.</summary>
    private int Radials => Model.Groups.Length;

    public override Price? Quote(double productWork)
    {
        var (size, lanes) = (Model.Size, (double)Radials + basis.Count);
        var isCoupled = iterate.Problem.Loss.CouplesRows;
        if (size <= rows || rows + lanes > (isCoupled ? LargestCoupledOrder : LargestOrder) || !(Model.IsCurved || HasRidge()))
        {
            return null;
        }

        var perFeature = rows * ((rows / 2.0) + Work.Scattered);
        var changes = (1.5 * Model.Turnover) + (Model.IsCurved ? Restless * size : 0);
        var passes = Work.Streamed * Model.StoredEntries;
        var groups = (lanes * rows * (((rows + lanes) / 2) + Work.Scattered)) + Work.Cholesky(lanes) + (Model.IsCurved ? passes : 0);
        var upkeep = (changes * perFeature) + Work.Cholesky(rows) + Work.Solve(rows) + groups + (isCoupled ? ContrastWork * rows * rows : 0);
        var application = Math.Max(productWork, 2 * passes) + Work.Solve(rows + lanes);
        return new(Math.Max(size - (gram?.Features ?? 0), 0) * perFeature, upkeep, application, 0, IsExact);
    }

    public override void Follow(bool renew, double productWork)
    {
        var (curvatures, diagonal) = (gram ??= new(iterate)).WriteTo(rowFactor, Model);
        rowFactor.Factor();
        inverseDiagonal = diagonal.Map(value => 1 / value);
        (scaledDirections, groupOfPlace) = (new double[Model.Size], new int[Model.Size]);
        Factor.Reset(Radials + basis.Count);
        radials.Take(Factor.Panels * RowLength)[(Math.Max(Factor.Panels - 1, 0) * RowLength)..].Clear();
        var unexplained = new double[Factor.Order];
        for (var g = 0; g < Radials; g++)
        {
            var (start, end, norm, _) = Model.Groups[g];
            for (var place = start; place < end; place++)
            {
                scaledDirections[place] = Model.Point[place] / norm * inverseDiagonal[place];
                groupOfPlace[place] = g;
                var ridge = Math.Max(diagonal[place] - curvatures[g], 0);
                unexplained[g] += scaledDirections[place] * Model.Point[place] / norm * ridge / curvatures[g];
            }
        }

        for (var place = 0; place < Model.Size && !Model.IsCurved; place++)
        {
            scaledDirections[place] = double.CopySign(inverseDiagonal[place], Model.Point[place]);
        }

        for (var g = 0; g < Factor.Order; g++)
        {
            WriteLane(RadialPanel(g / Height), g % Height, g < Radials ? ScoresOf(Model.Groups[g]) : basis[g - Radials], 1);
        }

        if (iterate.Problem.Loss.CouplesRows)
        {
            // The first free vector is the constant, of which contrasts leave nothing.
            unexplained[Radials] = 1;
        }

        FactorRadials(unexplained);
    }

    public override void Apply(double[] residual, double[] result)
    {
        var kernels = VectorKernels.Best;
        var (whitened, radial) = (new double[rowFactor.PaddedOrder], new double[Factor.PaddedOrder]);
        kernels.Multiply(residual, inverseDiagonal, result);
        gram!.ToRows(scores.Combine(Model.Columns, result, 1), whitened);
        rowFactor.Forward(whitened);
        for (var place = 0; place < residual.Length && Model.IsCurved; place++)
        {
            radial[groupOfPlace[place]] += scaledDirections[place] * residual[place];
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
        var correlations = new double[residual.Length];
        scores.Correlate(Model.Columns, correlations);
        kernels.AddWeighted(result, -1, inverseDiagonal, correlations);
        for (var place = 0; place < residual.Length && Model.IsCurved; place++)
        {
            result[place] += scaledDirections[place] * radial[groupOfPlace[place]];
        }
    }

    // A pin p becomes y = L⁻¹ X D⁻¹ p, followed by S^(-1/2) (UᵀD⁻¹p − Zᵀy).
    protected override void Whiten(Span<double> panel, ReadOnlySpan<int> kinks)
    {
        var inRows = panel[..RowLength];
        var radial = panel[RowLength..];
        for (var k = 0; k < kinks.Length; k++)
        {
            ref readonly var kink = ref Model.Blocks[kinks[k]];
            WriteLane(inRows, k, ScoresOf(kink), GroupOver(kink));
            if (Model.IsCurved)
            {
                radial[(groupOfPlace[kink.Start] * Height) + k] = Model.Radial(scaledDirections, kink);
            }
        }

        rowFactor.ForwardPanel(inRows, 0);
        for (var index = 0; index < Factor.Panels; index++)
        {
            VectorKernels.Best.SubtractPanelProduct(radial[(index * Height * Height)..], inRows, RadialPanel(index));
        }

        Factor.ForwardPanel(radial, 0);
    }

    protected override void SubtractProducts(Span<double> block, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        VectorKernels.Best.SubtractPanelProduct(block, left[..RowLength], right);
        VectorKernels.Best.AddScaled(block, -2, block);
        VectorKernels.Best.SubtractPanelProduct(block, left[RowLength..], right[RowLength..]);
    }

    protected override double OwnCoupling(in Block kink) => Model.Radial(scaledDirections, kink) * GroupOver(kink);

    /// <summary>The norm of a kink's group, over its own.</summary>
    private double GroupOver(in Block kink) => Model.IsCurved ? Model.Groups[groupOfPlace[kink.Start]].Norm / kink.Norm : 1;

    private bool HasRidge()
    {
        var hasRidge = true;
        for (var place = 0; place < Model.Size; place++)
        {
            hasRidge &= Model.Diagonal[place] > LeastRidge * Model.Norms[place] * Model.Norms[place];
        }

        return hasRidge;
    }

    private void FactorRadials(double[] unexplained)
    {
        for (var index = 0; index < Factor.Panels; index++)
        {
            var panel = RadialPanel(index);
            var target = Factor.Panel(index);
            rowFactor.ForwardPanel(panel, 0);
            target.Clear();
            for (var earlier = 0; earlier <= index; earlier++)
            {
                VectorKernels.Best.SubtractPanelProduct(target[(earlier * Height * Height)..], panel, RadialPanel(earlier));
            }

            VectorKernels.Best.AddScaled(target, -2, target);
        }

        for (var g = 0; g < Factor.Order; g++)
        {
            Factor[g, g] += ((g < Radials ? Model.Damping : 1e-14) * Factor[g, g]) + unexplained[g];
        }

        Factor.Factor();
    }

    private Span<double> RadialPanel(int index) => radials.Take((index + 1) * RowLength)[(index * RowLength)..];

    /// <summary>X D⁻¹ U, for some of a group's features.</summary>
    private Span<double> ScoresOf(in Block block) =>
        scores.Combine(Model.Columns[block.Start..block.End], scaledDirections.AsSpan(block.Start..block.End), 1);

    private void WriteLane(Span<double> panel, int place, ReadOnlySpan<double> values, double factor)
    {
        var weighted = lane.Take(rows);
        gram!.ToRows(values, weighted);
        for (int row = 0, at = place, height = Height; row < weighted.Length; row++, at += height)
        {
            panel[at] = factor * weighted[row];
        }

        panel[(rows * Height)..].Clear();
    }
}
