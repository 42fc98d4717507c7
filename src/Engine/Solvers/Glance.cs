using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers;

/// <summary>Likely upper bounds on some columns' correlations, from their block's coarse copy. The residual's outputs are spread over the lanes.</summary>
internal sealed class Glance
{
    /// <summary>Five standard deviations of a coarse product's error are about this share of its bound, over the root of the rows.</summary>
    private const double Blur = 4;

    /// <summary>Shorter columns are as quickly read in full.</summary>
    private const int FewestProducts = 256;

    /// <summary>Rounding the residual costs as much as reading this many columns in full.</summary>
    private const int FewestColumns = 24;

    private readonly ColumnBlock block;
    private readonly CoarseProducts products;
    private readonly double[][] lanes;
    private readonly double[] ones;
    private readonly SpanList<ChosenColumn> columns = new();
    private readonly SpanList<float> squares = new();
    private readonly SpanList<double> bounds = new();
    private readonly SpanList<double> errors = new();

    private Glance(ColumnBlock block, Problem problem)
    {
        this.block = block;
        lanes = new double[Math.Min(problem.Outputs, 2 * VectorKernels.Best.Width)][];
        var layers = (problem.Outputs + lanes.Length - 1) / lanes.Length;
        for (var lane = 0; lane < lanes.Length; lane++)
        {
            lanes[lane] = new double[layers * block.Rows];
        }

        ones = new double[lanes.Length];
        ones.SetAll(1);
        products = block.CreateCoarseProducts(problem.Setting.RowWeights, layers);
    }

    public bool IsWorthTaking => columns.Count >= FewestColumns;

    /// <summary>Null where a glance would be no cheaper than a reading.</summary>
    public static Glance? Of(ColumnBlock block, Problem problem) =>
        block.HasCoarseCopy && (long)problem.Rows * problem.Outputs >= FewestProducts ? new(block, problem) : null;

    public void Clear() => columns.Clear();

    /// <summary>Lists a group's columns, unless some lie in another block.</summary>
    public bool Add(WorkingSet set, int group)
    {
        var known = columns.Count;
        for (var feature = set.Table.Start(group); feature < set.Table.End(group); feature++)
        {
            ref readonly var column = ref set.Columns[feature];
            if (column.Data.Block != block)
            {
                columns.Truncate(known);
                return false;
            }

            columns.Add(new(column.Data.Index, column.Shift, column.Scale, set.Table.Norm(feature)));
        }

        return true;
    }

    /// <summary>A bound for each listed column, as a norm over the outputs.</summary>
    public ReadOnlySpan<double> Take(ReadOnlySpan<double> weightedResidual)
    {
        var rows = block.Rows;
        for (var output = 0; output * rows < weightedResidual.Length; output++)
        {
            weightedResidual.Slice(output * rows, rows).CopyTo(lanes[output % lanes.Length].AsSpan(output / lanes.Length * rows));
        }

        squares.Extend((columns.Count + 7) * VectorKernels.Lanes);
        bounds.Extend(columns.Count);
        errors.Extend(columns.Count);
        products.Load(lanes, ones);
        products.Estimate(columns.Span, squares.Span, bounds.Span, errors.Span);
        var share = Math.Min(Blur / Math.Sqrt(rows), 1);
        for (var place = 0; place < columns.Count; place++)
        {
            var sum = 0f;
            foreach (var square in squares.Span.Slice(place * VectorKernels.Lanes, lanes.Length))
            {
                sum += square;
            }

            bounds[place] *= Math.Sqrt(sum) + (share * errors[place]);
        }

        return bounds.Span;
    }
}
