using GapSafe.Kernels;
using GapSafe.Losses;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>The loss's curvature for one output, as it was at some iterate, and what the free coefficients absorb of each column under it.</summary>
/// <remarks>Where outputs are coupled, a row's curvature is their mean, so that one Gram matrix serves them all.</remarks>
internal sealed class FrozenCurvature(Iterate iterate)
{
    private readonly Problem problem = iterate.Problem;

    /// <summary>The free basis, made orthonormal in the curvature, and times it.</summary>
    private readonly VectorBatch free = new(iterate.Problem.Rows, iterate.Problem.Setting.Workers);
    private readonly SpanList<double> overlaps = new();
    private readonly SpanList<bool> isKnown = new();
    private readonly AlignedBuffer packed = new();

    /// <summary>Where rows are coupled, a copy of the loss that stays at the frozen scores. The weights are then all 1.</summary>
    private readonly LossFunction? coupled = iterate.Problem.Loss.CouplesRows ? iterate.Problem.Loss.Fork() : null;
    private double[] weights = [];

    /// <summary>Takes the iterate's curvature, and returns whether it has changed.</summary>
    public bool Freeze()
    {
        if (problem.Loss.IsQuadratic && weights.Length > 0)
        {
            return false;
        }

        weights = weights.Length > 0 ? weights : new double[problem.Rows];
        if (coupled is null)
        {
            problem.Loss.TypicalCurvature(iterate.Prediction.Residual, weights);
        }
        else
        {
            coupled.Residual(iterate.Prediction.Scores, weights);
            weights.SetAll(1);
        }

        isKnown.Span.Clear();
        Orthonormalise();
        return true;
    }

    /// <inheritdoc cref="GramProduct.AddTo"/>
    public void AddGram(PanelCholesky target, ReadOnlySpan<ScaledColumn> columns, int firstRow, VectorBatch room)
    {
        if (coupled is null)
        {
            GramProduct.AddTo(target, columns, firstRow, weights, room);
            return;
        }

        GramProduct.AddByVectors(target, columns, firstRow, weights, room, map: Weigh);
    }

    /// <summary>Takes the free coefficients' share out of a Gram matrix, in its rows from the first on. A feature of −1 has none.</summary>
    public void Project(PanelCholesky gram, ReadOnlySpan<int> features, int firstRow)
    {
        var (height, count) = (gram.Height, free.Count);
        if (count == 0)
        {
            return;
        }

        Measure(features);
        var length = height * count;
        var panels = packed.Take((gram.Panels + 1) * length);
        panels.Clear();
        for (var row = 0; row < features.Length; row++)
        {
            for (var k = 0; k < count && features[row] >= 0; k++)
            {
                panels[(row / height * length) + (k * height) + (row % height)] = overlaps[(features[row] * count) + k];
            }

            // Rounding in the subtraction must not leave the matrix indefinite.
            if (row >= firstRow)
            {
                gram[row, row] *= 1 + 1e-14;
            }
        }

        var left = panels[^length..];
        for (var index = firstRow / height; index < gram.Panels; index++)
        {
            for (var k = 0; k < length; k++)
            {
                left[k] = (index * height) + (k % height) >= firstRow ? panels[(index * length) + k] : 0;
            }

            for (var earlier = 0; earlier <= index; earlier++)
            {
                VectorKernels.Best.SubtractPanelProduct(gram.Panel(index)[(earlier * height * height)..], left, panels[(earlier * length)..]);
            }
        }
    }

    private void Measure(ReadOnlySpan<int> features)
    {
        var (unknown, columns) = (new SpanList<int>(), new SpanList<ScaledColumn>());
        isKnown.Extend(iterate.Set.Table.Features);
        overlaps.Extend(isKnown.Count * free.Count);
        foreach (var feature in features)
        {
            if (feature >= 0 && !isKnown[feature])
            {
                isKnown[feature] = true;
                unknown.Add(feature);
                columns.Add(iterate.Set.Columns[feature]);
            }
        }

        var products = new double[unknown.Count * free.Count];
        free.Correlate(columns.Span, products);
        for (var k = 0; k < unknown.Count; k++)
        {
            products.AsSpan(k * free.Count, free.Count).CopyTo(overlaps.Span[(unknown[k] * free.Count)..]);
        }
    }

    private void Weigh(Span<double> vector)
    {
        VectorKernels.Best.Multiply(vector, weights, vector);
        coupled?.ApplyCurvature([], vector);
    }

    private void Orthonormalise()
    {
        var (kernels, rows) = (VectorKernels.Best, problem.Rows);

        // Coupled rows do not see the constant.
        var first = coupled is null ? 0 : 1;
        var weighted = free.Reset(problem.Basis.Count - first);
        var vectors = new double[free.Count][];
        for (var k = 0; k < free.Count; k++)
        {
            var vector = vectors[k] = [.. problem.Basis[first + k]];
            for (var pass = 0; pass < 2 * k && !problem.Loss.IsQuadratic; pass++)
            {
                kernels.AddScaled(vector, -kernels.Dot(vector, weighted[(pass % k * rows)..]), vectors[pass % k]);
            }

            var own = weighted.Slice(k * rows, rows);
            vector.CopyTo(own);
            Weigh(own);
            var squares = kernels.Dot(vector, own);
            var scale = squares > 1e-200 ? 1 / Math.Sqrt(squares) : 0;
            for (var row = 0; row < rows; row++)
            {
                (vector[row], own[row]) = (scale * vector[row], scale * own[row]);
            }
        }
    }
}
