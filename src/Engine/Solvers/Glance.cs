using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Penalties;

namespace GapSafe.Solvers;

/// <summary>Likely upper bounds on some columns' correlations, from the coarse copy of their block.</summary>
internal sealed class Glance(Problem problem, GroupTable table, ColumnBlock block)
{
    /// <summary>Five standard deviations of a steering product's error, as a share of its column's and its vectors' norms.</summary>
    private const double Blur = 1.5e-3;

    /// <summary>Shorter columns are as quickly read in full.</summary>
    private const int FewestProducts = 256;

    /// <summary>Converting the residual costs as much as reading this many columns in full.</summary>
    private const int FewestColumns = 8;

    private readonly Steering steering = block.CreateSteering(problem.Outputs);
    private readonly SpanList<ScaledColumn> columns = new();
    private readonly SpanList<int> features = new();
    private readonly SpanList<double> norms = new();
    private readonly SpanList<double> products = new();

    public bool IsWorthTaking => columns.Count >= FewestColumns;

    /// <summary>Null where a glance would be no cheaper than a reading.</summary>
    public static Glance? Of(ColumnBlock block, GroupTable table, Problem problem) =>
        block.HasCoarseCopy && (long)problem.Rows * problem.Outputs >= FewestProducts ? new(problem, table, block) : null;

    public void Clear()
    {
        columns.Clear();
        features.Clear();
        norms.Clear();
    }

    public void Add(WorkingSet set, int group)
    {
        for (var feature = set.Table.Start(group); feature < set.Table.End(group); feature++)
        {
            columns.Add(set.Columns[feature]);
            features.Add(feature);
            norms.Add(set.Table.Norm(feature));
        }
    }

    /// <summary>A bound for each listed column, as its penalty's norm over the outputs.</summary>
    public ReadOnlySpan<double> Take(VectorBatch weightedResidual)
    {
        var outputs = problem.Outputs;
        products.Clear();
        products.Extend(columns.Count * outputs);
        steering.Choose(columns.Span, features.Span, norms.Span);
        steering.Correlate(weightedResidual, products.Span);

        // Of the error in many outputs, only the part along the product itself lengthens it.
        var blur = Blur * Math.Sqrt(VectorKernels.Best.Dot(weightedResidual.Values, weightedResidual.Values) / outputs);
        for (var place = 0; place < columns.Count; place++)
        {
            var own = products.Span.Slice(place * outputs, outputs);
            products[place] = GroupCorrelations.NormOf(own, table.Bounds(features[place]), problem.Setting.Ungrouped) + (blur * norms[place]);
        }

        return products.Span[..columns.Count];
    }
}
