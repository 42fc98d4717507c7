using GapSafe.Kernels;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// I + X D⁻¹ Xᵀ over the rows that count, with X weighted and taken off the free basis, for a quadratic loss.
/// D need only be about right, so a group's share is changed only when its curvature has moved.
/// </summary>
internal sealed class RowGram
{
    /// <summary>How far a group's curvature may move, as a share, before its part is brought up to date.</summary>
    private const double Staleness = 0.35;

    /// <summary>Odd, so that the panels of one column fall in different cache sets.</summary>
    private const int FeaturesPerUpdate = 97;

    private readonly Iterate iterate;
    private readonly int[] counted;
    private readonly double[] inverseRoots;
    private readonly double[] scores;
    private readonly double[] rows;

    /// <summary>X D⁻¹ Xᵀ, never factored.</summary>
    private readonly PanelCholesky sum = new();
    private readonly AlignedBuffer plain = new();
    private readonly AlignedBuffer weighted = new();

    /// <summary>For each feature, its entry of D⁻¹ in the sum, and its group's curvature when it was last in the support.</summary>
    private readonly SpanList<(double Inverse, double Curvature)> shares = new();
    private int[] included = [];

    public RowGram(Iterate iterate)
    {
        var weights = iterate.Problem.Setting.RowWeights;
        (this.iterate, counted) = (iterate, iterate.Problem.Setting.CountedRows());
        (inverseRoots, scores, rows) = (new double[counted.Length], new double[weights.Length], new double[counted.Length]);
        for (var k = 0; k < counted.Length; k++)
        {
            inverseRoots[k] = 1 / Math.Sqrt(weights[counted[k]]);
        }

        sum.Reset(counted.Length);
    }

    /// <summary>Writes the matrix, and returns the curvature that it takes each group to have, and D.</summary>
    public (double[] Curvatures, double[] Diagonal) WriteTo(PanelCholesky matrix, SupportModel model)
    {
        shares.Extend(iterate.Set.Table.Features);
        FollowCommonDrift(model);
        var (curvatures, diagonal, changed) = (new double[model.Groups.Length], new double[model.Size], 0);
        for (var g = 0; g < curvatures.Length; g++)
        {
            // A group of one has no curvature, and any will do: what the diagonal adds, the rank-one term takes away.
            var (start, end, _, actual) = model.Groups[g];
            var (wanted, known) = (actual > 0 ? actual : Math.Pow(iterate.Set.Table.Norm(model.Features[start]), 2), shares[model.Features[start]].Curvature);
            curvatures[g] = Math.Abs(wanted - known) <= Staleness * wanted ? known : wanted;
            for (var place = start; place < end; place++)
            {
                ref var share = ref shares[model.Features[place]];
                var ridge = Math.Max(model.Diagonal[place] - actual, 0);
                var isKept = share.Curvature == curvatures[g] && Math.Abs((1 / share.Inverse) - curvatures[g] - ridge) <= (Staleness * ridge) + (1e-13 * curvatures[g]);
                (diagonal[place], share.Curvature, changed) = (isKept ? 1 / share.Inverse : curvatures[g] + ridge, curvatures[g], changed + (isKept ? 0 : 1));
            }
        }

        Update(model.Features, diagonal, restart: included.Length == 0 || changed > 0.8 * model.Size);
        matrix.Reset(counted.Length);
        for (var index = 0; index < sum.Panels; index++)
        {
            sum.Panel(index).CopyTo(matrix.Panel(index));
        }

        for (var row = 0; row < counted.Length; row++)
        {
            matrix[row, row] += 1;
        }

        return (curvatures, diagonal);
    }

    /// <summary>Scores as a vector over the rows that count: off the free basis, and times the roots of the weights. Spoils the scores.</summary>
    public ReadOnlySpan<double> ToRows(Span<double> values)
    {
        iterate.Prediction.Curvature.Apply(values);
        for (var k = 0; rows.Length < values.Length && k < rows.Length; k++)
        {
            values[k] = values[counted[k]];
        }

        VectorKernels.Best.Multiply(inverseRoots, values, rows);
        return rows;
    }

    /// <summary>The transpose of <see cref="ToRows"/>.</summary>
    public void FromRows(ReadOnlySpan<double> vector, Span<double> values)
    {
        values.Clear();
        for (var k = 0; k < counted.Length; k++)
        {
            values[counted[k]] = vector[k] * inverseRoots[k];
        }

        iterate.Prediction.Curvature.Apply(values);
    }

    // Along a path all curvatures fall together, and one rescaling of the sum follows that part of their change.
    private void FollowCommonDrift(SupportModel model)
    {
        double logs = 0, count = 0;
        foreach (var (start, end, _, actual) in model.Groups)
        {
            if (shares[model.Features[start]] is { Inverse: > 0 } share && actual > 0)
            {
                (logs, count) = (logs + ((end - start) * Math.Clamp(Math.Log(actual / share.Curvature), -Staleness, Staleness)), count + end - start);
            }
        }

        var drift = count > 0 ? Math.Exp(logs / count) : 1;
        foreach (var feature in included)
        {
            shares[feature] = (shares[feature].Inverse / drift, shares[feature].Curvature * drift);
        }

        for (var index = 0; index < sum.Panels && included.Length > 0; index++)
        {
            VectorKernels.Best.AddScaled(sum.Panel(index), (1 / drift) - 1, sum.Panel(index));
        }
    }

    private void Update(int[] features, double[] diagonal, bool restart)
    {
        var changes = new SpanList<(int Feature, double Change)>();
        foreach (var feature in included)
        {
            if (restart || Array.BinarySearch(features, feature) < 0)
            {
                changes.Add((feature, -shares[feature].Inverse));
                shares[feature].Inverse = 0;
            }
        }

        if (restart)
        {
            changes.Clear();
            sum.SetDiagonal(0);
        }

        for (var place = 0; place < features.Length; place++)
        {
            ref var inverse = ref shares[features[place]].Inverse;
            if (diagonal[place] != 1 / inverse)
            {
                changes.Add((features[place], (1 / diagonal[place]) - inverse));
                inverse = 1 / diagonal[place];
            }
        }

        included = features;
        for (var first = 0; first < changes.Count; first += FeaturesPerUpdate)
        {
            Add(changes.Span[first..Math.Min(changes.Count, first + FeaturesPerUpdate)]);
        }
    }

    private void Add(ReadOnlySpan<(int Feature, double Change)> changes)
    {
        var height = sum.Height;
        var length = changes.Length * height;
        var right = plain.Take(sum.Panels * length);
        var left = weighted.Take(length);
        var factors = new double[length];
        right[^length..].Clear();
        for (var k = 0; k < changes.Length; k++)
        {
            Array.Clear(scores);
            iterate.Set.Columns[changes[k].Feature].AddTo(scores, 1);
            PanelPacking.SetColumn(ToRows(scores), right[(k * height)..], height, length);
            factors.AsSpan(k * height, height).SetAll(-changes[k].Change);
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
}
