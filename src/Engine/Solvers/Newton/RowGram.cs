using GapSafe.Kernels;
using GapSafe.Losses;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// I + R X D⁻¹ Xᵀ Rᵀ over the rows that count, where R takes the loss's contrasts, if it has any, times the roots of the rows' curvatures.
/// X D⁻¹ Xᵀ does not depend on the loss, and is kept.
/// For a group, D need only be about right, so its share is changed only when its curvature has moved.
/// </summary>
internal sealed class RowGram
{
    /// <summary>How far a group's curvature may move, as a share, before its part is brought up to date.</summary>
    private const double Staleness = 0.35;

    /// <summary>Odd, so that the panels of one column fall in different cache sets.</summary>
    private const int FeaturesPerUpdate = 97;

    private readonly Iterate iterate;
    private readonly int[] counted;
    private readonly double[] scores;

    /// <summary>Padded to whole panels.</summary>
    private readonly double[] roots;

    /// <summary>X D⁻¹ Xᵀ over its scale, never factored.</summary>
    private readonly PanelCholesky sum = new();
    private readonly AlignedBuffer plain = new();
    private readonly AlignedBuffer weighted = new();

    /// <summary>For each feature, its entry of D⁻¹ in the sum, and its group's curvature when it was last in the support.</summary>
    private readonly SpanList<Share> shares = new();
    private Contrasts? contrasts;
    private double[]? halfContrasted;
    private int[] included = [];
    private double scale = 1;
    private double lastRidge;

    public RowGram(Iterate iterate)
    {
        this.iterate = iterate;
        counted = iterate.Problem.Setting.CountedRows();
        scores = new double[iterate.Problem.Rows];
        sum.Reset(counted.Length);
        roots = new double[sum.PaddedOrder];
    }

    /// <summary>How many features the sum holds.</summary>
    public int Features => included.Length;

    /// <summary>Writes the matrix, and returns the curvature that it takes each group to have, and D.</summary>
    public (double[] Curvatures, double[] Diagonal) WriteTo(PanelCholesky matrix, SupportModel model)
    {
        shares.Extend(iterate.Set.Table.Features);
        Rescale(model.IsCurved ? CommonDrift(model) : lastRidge > 0 ? model.Ridge / lastRidge : 1);
        lastRidge = model.Ridge;
        var (curvatures, diagonal) = (new double[model.Groups.Length], new double[model.Size]);
        var changed = model.IsCurved ? ChooseForGroups(model, curvatures, diagonal) : ChooseForRidge(model, diagonal);
        Update(model, diagonal, restart: included.Length == 0 || changed > 0.8 * model.Size);
        var bounds = iterate.Prediction.Curvature.Bounds;
        for (var k = 0; k < counted.Length; k++)
        {
            roots[k] = Math.Sqrt(bounds[counted[k]]);
        }

        contrasts = iterate.Prediction.Function.Contrasts();
        matrix.Reset(counted.Length);
        if (contrasts is null)
        {
            Weigh(matrix);
        }
        else
        {
            ContrastAndWeigh(matrix);
        }

        for (var row = 0; row < counted.Length; row++)
        {
            matrix[row, row] += 1;
        }

        return (curvatures, diagonal);
    }

    /// <summary>Scores as a vector over the rows that count, times R.</summary>
    public void ToRows(ReadOnlySpan<double> values, Span<double> rows)
    {
        values[..scores.Length].CopyTo(scores);
        contrasts?.Apply(scores);
        for (var k = 0; k < counted.Length; k++)
        {
            rows[k] = scores[counted[k]] * roots[k];
        }
    }

    /// <summary>The transpose of <see cref="ToRows"/>.</summary>
    public void FromRows(ReadOnlySpan<double> rows, Span<double> values)
    {
        values.Clear();
        for (var k = 0; k < counted.Length; k++)
        {
            values[counted[k]] = rows[k] * roots[k];
        }

        contrasts?.ApplyTransposed(values);
    }

    private int ChooseForRidge(SupportModel model, double[] diagonal)
    {
        var changed = 0;
        for (var place = 0; place < diagonal.Length; place++)
        {
            var inverse = shares[model.Features[place]].Inverse;
            var isKept = Math.Abs((inverse * model.Diagonal[place]) - 1) < 1e-9;
            diagonal[place] = isKept ? 1 / inverse : model.Diagonal[place];
            changed += isKept ? 0 : 1;
        }

        return changed;
    }

    private int ChooseForGroups(SupportModel model, double[] curvatures, double[] diagonal)
    {
        var changed = 0;
        for (var g = 0; g < curvatures.Length; g++)
        {
            // A group of one has no curvature, and any will do: what the diagonal adds, the rank-one term takes away.
            var (start, end, _, actual) = model.Groups[g];
            var wanted = actual > 0 ? actual : model.Norms[start] * model.Norms[start];
            var known = shares[model.Features[start]].Curvature;
            var curvature = curvatures[g] = Math.Abs(wanted - known) <= Staleness * wanted ? known : wanted;
            for (var place = start; place < end; place++)
            {
                ref var share = ref shares[model.Features[place]];
                var ridge = Math.Max(model.Diagonal[place] - actual, 0);
                var isKept = share.Curvature == curvature && Math.Abs((1 / share.Inverse) - curvature - ridge) <= (Staleness * ridge) + (1e-13 * curvature);
                diagonal[place] = isKept ? 1 / share.Inverse : curvature + ridge;
                share.Curvature = curvature;
                changed += isKept ? 0 : 1;
            }
        }

        return changed;
    }

    private double CommonDrift(SupportModel model)
    {
        double logs = 0, count = 0;
        foreach (var (start, end, _, actual) in model.Groups)
        {
            if (shares[model.Features[start]] is { Inverse: > 0 } share && actual > 0)
            {
                logs += (end - start) * Math.Clamp(Math.Log(actual / share.Curvature), -Staleness, Staleness);
                count += end - start;
            }
        }

        return count > 0 ? Math.Exp(logs / count) : 1;
    }

    // Along a path all curvatures fall together, and one scale for the sum follows that part of their change.
    private void Rescale(double drift)
    {
        scale /= drift;
        foreach (var feature in drift == 1 ? [] : included)
        {
            shares[feature] = new(shares[feature].Inverse / drift, shares[feature].Curvature * drift);
        }
    }

    private void Weigh(PanelCholesky matrix)
    {
        var height = sum.Height;
        Span<double> left = stackalloc double[height];
        for (var index = 0; index < sum.Panels; index++)
        {
            var target = matrix.Panel(index);
            target.Clear();
            left.Clear();
            VectorKernels.Best.AddScaled(left, -scale, roots.AsSpan(index * height, height));
            for (var earlier = 0; earlier <= index; earlier++)
            {
                VectorKernels.Best.SubtractPanelProduct(target[(earlier * height * height)..], left, roots.AsSpan(earlier * height));
            }

            VectorKernels.Best.Multiply(target, sum.Panel(index), target);
        }
    }

    // R on each column of the sum, then on each row of that.
    private void ContrastAndWeigh(PanelCholesky matrix)
    {
        var order = counted.Length;
        var (half, line) = (halfContrasted ??= new double[order * order], new double[order]);
        for (var column = 0; column < order; column++)
        {
            for (var row = 0; row < order; row++)
            {
                scores[counted[row]] = scale * sum[Math.Max(row, column), Math.Min(row, column)];
            }

            ToRows(scores, half.AsSpan(column * order));
        }

        for (var row = 0; row < order; row++)
        {
            for (var column = 0; column < order; column++)
            {
                scores[counted[column]] = half[(column * order) + row];
            }

            ToRows(scores, line);
            for (var column = 0; column <= row; column++)
            {
                matrix[row, column] = line[column];
            }
        }
    }

    private void Update(SupportModel model, double[] diagonal, bool restart)
    {
        var (features, changes) = (new SpanList<int>(), new SpanList<double>());
        foreach (var feature in included)
        {
            if (!restart && model.PlaceOf(feature) < 0)
            {
                features.Add(feature);
                changes.Add(-shares[feature].Inverse);
            }

            shares[feature].Inverse = restart || model.PlaceOf(feature) < 0 ? 0 : shares[feature].Inverse;
        }

        if (restart)
        {
            sum.SetDiagonal(0);
            scale = 1;
        }

        included = model.Features;
        for (var place = 0; place < included.Length; place++)
        {
            ref var inverse = ref shares[included[place]].Inverse;
            if (diagonal[place] != 1 / inverse)
            {
                features.Add(included[place]);
                changes.Add((1 / diagonal[place]) - inverse);
                inverse = 1 / diagonal[place];
            }
        }

        for (var first = 0; first < changes.Count; first += FeaturesPerUpdate)
        {
            var count = Math.Min(FeaturesPerUpdate, changes.Count - first);
            Add(features.Span.Slice(first, count), changes.Span.Slice(first, count));
        }
    }

    private void Add(ReadOnlySpan<int> features, ReadOnlySpan<double> changes)
    {
        var height = sum.Height;
        var length = features.Length * height;
        var right = plain.Take(sum.Panels * length);
        var left = weighted.Take(length);
        var factors = new double[length];
        right[^length..].Clear();
        for (var k = 0; k < features.Length; k++)
        {
            iterate.Set.Columns[features[k]].Read(0, scores);
            for (var row = 0; counted.Length < scores.Length && row < counted.Length; row++)
            {
                scores[row] = scores[counted[row]];
            }

            PanelPacking.SetColumn(scores.AsSpan(0, counted.Length), right[(k * height)..], height, length);
            factors.AsSpan(k * height, height).SetAll(-changes[k] / scale);
        }

        for (var index = 0; index < sum.Panels; index++)
        {
            VectorKernels.Best.Multiply(factors, right[(index * length)..], left);
            var target = sum.Panel(index);
            for (var earlier = 0; earlier <= index; earlier++)
            {
                VectorKernels.Best.SubtractPanelProduct(target[(earlier * height * height)..], left, right[(earlier * length)..]);
            }
        }
    }

    private struct Share(double inverse, double curvature)
    {
        public double Inverse = inverse;
        public double Curvature = curvature;
    }
}
