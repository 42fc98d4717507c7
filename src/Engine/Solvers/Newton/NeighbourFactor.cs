using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Solvers.Newton;

/// <summary>
/// A sparse factor G of the Hessian's inverse, H⁻¹ ≈ Gᵀ G, for columns that are correlated with their neighbours, as variants, wavelengths and
/// grid points are. Each row of G takes from one feature what the few before it in the support explain (Vecchia; Kolotilina and Yeremin).
/// </summary>
internal sealed class NeighbourFactor(Iterate iterate, SupportModel model)
{
    /// <summary>How many earlier features each is regressed on.</summary>
    private const int Reach = 16;
    private const int Width = Reach + 1;

    /// <summary>A regression is kept until the penalty's share of its diagonal entry has moved by about this much of itself.</summary>
    private const double Staleness = 0.3;

    /// <summary>What following the support costs for each feature.</summary>
    public const double FeatureWork = Reach * Reach * Reach * Work.Scattered / 32;

    /// <summary>Neighbours count as correlated if so many pairs of them have at least this mean squared correlation.</summary>
    private const int SampledPairs = 48;
    private const double LeastSquare = 0.03;

    /// <summary>They are sampled again once the support has grown by this factor.</summary>
    private const double Regrowth = 1.2;

    /// <summary>Keeps copies from making a regression singular.</summary>
    private const double LeastVariance = 1e-4;

    private readonly WorkingSet set = iterate.Set;
    private readonly VectorBatch weighted = new(iterate.Problem.Rows, iterate.Problem.Setting.Workers);

    /// <summary>Correlations under the row weights. They stand for those under any curvature.</summary>
    private readonly Dictionary<long, double> known = [];
    private readonly SpanList<(double Mean, double Deviation)> spreads = new();

    /// <summary>The size of the support when its neighbours were last sampled.</summary>
    private int sampledSize;

    /// <summary>The support's places, in the order of their columns in the data.</summary>
    private int[] order = [];
    private int[] positionOf = [];

    /// <summary>For each position, its correlations by distance back, once they are needed, and its row of G over its window.</summary>
    private readonly SpanList<double> band = new();
    private readonly SpanList<double> factor = new();
    private bool[] hasBand = [];

    /// <summary>For each feature, its last row of G before scaling, and the window and the share that it was made for.</summary>
    private readonly SpanList<double> regressions = new();
    private readonly SpanList<(ulong Window, double Share)> madeFor = new();

    /// <summary>The inverse root of each position's entry of the Hessian, and the root of the loss's share in that; both 0 once it is held.</summary>
    private double[] scales = [];
    private double[] shares = [];

    public bool AreNeighboursCorrelated()
    {
        if (model.Size < Regrowth * sampledSize)
        {
            return false;
        }

        sampledSize = model.Size;
        Sort();
        var squares = 0.0;
        for (var pair = 0; pair < SampledPairs && order.Length > SampledPairs; pair++)
        {
            var position = 1 + (int)((long)pair * (order.Length - 1) / SampledPairs);
            Measure(position, position - 1, position);
            squares += Math.Pow(known[Key(position, position - 1)], 2);
        }

        // Beside short columns the factor is a large share of an iteration's cost, and must gain more.
        var share = Width / (Width + ((double)model.StoredEntries / model.Size));
        return squares > (LeastSquare + (share / 2)) * SampledPairs;
    }

    /// <summary>Moves to the current support, given the inverse of the Hessian's diagonal.</summary>
    public void Follow(ReadOnlySpan<double> inverseDiagonal)
    {
        Sort();
        var size = order.Length;
        if (known.Count > 4 * Reach * size)
        {
            known.Clear();
        }

        band.Extend(size * Width);
        factor.Extend(size * Width);
        regressions.Extend(set.Table.Features * Width);
        madeFor.Extend(set.Table.Features);
        (scales, shares, hasBand) = (new double[size], new double[size], new bool[size]);
        for (var position = 0; position < size; position++)
        {
            var inverse = inverseDiagonal[order[position]];
            scales[position] = Math.Sqrt(inverse);
            shares[position] = Math.Sqrt(Math.Max(1 - (inverse * model.Diagonal[order[position]]) - LeastVariance, 0));
        }

        for (var position = 0; position < size; position++)
        {
            WriteRow(position);
        }
    }

    /// <inheritdoc cref="Preconditioner.Hold"/>
    public void Hold(ReadOnlySpan<int> places)
    {
        foreach (var place in places)
        {
            scales[positionOf[place]] = shares[positionOf[place]] = 0;
        }

        foreach (var place in places)
        {
            for (var position = positionOf[place]; position <= positionOf[place] + Reach && position < order.Length; position++)
            {
                WriteRow(position);
            }
        }
    }

    public void Apply(double[] residual, double[] result)
    {
        // In their own order, and with room before the first, the windows are consecutive.
        var (ordered, sums) = (new double[Reach + order.Length], new double[Reach + order.Length]);
        for (var position = 0; position < order.Length; position++)
        {
            ordered[Reach + position] = residual[order[position]];
        }

        for (var position = 0; position < order.Length; position++)
        {
            var row = factor.Span.Slice(position * Width, Width);
            var innovation = Spans.Dot(row, ordered.AsSpan(position));
            var window = sums.AsSpan(position, Width);
            for (var k = 0; k < row.Length; k++)
            {
                window[k] += row[k] * innovation;
            }
        }

        for (var position = 0; position < order.Length; position++)
        {
            result[order[position]] = sums[Reach + position];
        }
    }

    private void Sort()
    {
        var ids = new int[model.Size];
        (order, positionOf) = (new int[model.Size], new int[model.Size]);
        for (var place = 0; place < ids.Length; place++)
        {
            (ids[place], order[place]) = (set.Id(model.Features[place]), place);
        }

        Array.Sort(ids, order);
        for (var position = 0; position < order.Length; position++)
        {
            positionOf[order[position]] = position;
        }
    }

    // A long's hash is the exclusive or of its halves, which neighbours would share.
    private long Key(int later, int earlier) => (model.Features[order[later]] * 0x9E37_79B9L * 0x1_0001) + model.Features[order[earlier]];

    /// <summary>Finds one position's unknown correlations with a range of them.</summary>
    private void Measure(int position, int first, int end)
    {
        var (others, columns) = (new SpanList<int>(), new SpanList<ScaledColumn>());
        for (var other = first; other < end; other++)
        {
            if (other != position && !known.ContainsKey(Key(Math.Max(position, other), Math.Min(position, other))))
            {
                others.Add(other);
                columns.Add(model.Columns[order[other]]);
            }
        }

        var vector = weighted.Reset(1);
        vector.Clear();
        var (mean, deviation) = SpreadAt(position);
        model.Columns[order[position]].AddTo(vector, 1 / deviation);
        VectorKernels.Best.Multiply(vector, iterate.Problem.Setting.RowWeights, vector, shift: mean / deviation);
        var products = new double[others.Count];
        weighted.Correlate(columns.Span, products);
        for (var k = 0; k < products.Length; k++)
        {
            known[Key(Math.Max(position, others[k]), Math.Min(position, others[k]))] = products[k] / SpreadAt(others[k]).Deviation;
        }
    }

    /// <summary>A sparse column is stored with its mean, which the intercept takes out.</summary>
    private (double Mean, double Deviation) SpreadAt(int position)
    {
        var setting = iterate.Problem.Setting;
        spreads.Extend(set.Table.Features);
        ref var spread = ref spreads[model.Features[order[position]]];
        if (spread.Deviation == 0)
        {
            var (sum, squares) = model.Columns[order[position]].Moments(setting.RowWeights);
            var mean = setting.Intercept ? sum : 0;
            spread = (mean, Math.Sqrt(Math.Max(squares - (mean * mean), 1e-12 * squares)));
        }

        return spread;
    }

    /// <summary>Scales a position's regression, which is made afresh only if its window, or the penalty's share in it, has changed.</summary>
    private void WriteRow(int position)
    {
        var first = Math.Max(position - Reach, 0);
        var window = 1ul;
        for (var other = first; other <= position; other++)
        {
            window = (window * 0x9E37_79B9_7F4A_7C15) + (scales[other] > 0 ? (ulong)model.Features[order[other]] + 1 : 0);
        }

        var feature = model.Features[order[position]];
        var regression = regressions.Span.Slice(feature * Width, position + 1 - first);
        var (knownWindow, knownShare) = madeFor[feature];
        if (knownWindow != window || Math.Abs(knownShare - shares[position]) > Staleness * (1 - knownShare))
        {
            Regress(position, regression);
            madeFor[feature] = (window, shares[position]);
        }

        var row = factor.Span.Slice(position * Width, Width);
        row.Clear();
        for (var k = 0; k < regression.Length; k++)
        {
            row[Width - regression.Length + k] = regression[k] * scales[first + k];
        }
    }

    private void FillBand(int position)
    {
        for (var back = 1; !hasBand[position] && back <= Math.Min(Reach, position); back++)
        {
            if (!known.TryGetValue(Key(position, position - back), out band[(position * Width) + back]))
            {
                // A newcomer is also new to those after it.
                Measure(position, Math.Max(position - Reach, 0), back == 1 ? Math.Min(position + Reach + 1, order.Length) : position);
                back--;
            }
        }

        hasBand[position] = true;
    }

    /// <summary>Finds the last row of the inverse Cholesky factor of the window that ends at the position.</summary>
    private void Regress(int position, Span<double> regression)
    {
        var size = Math.Min(Reach, position) + 1;
        var first = position + 1 - size;
        Span<double> lower = stackalloc double[Width * Width];
        for (var i = 0; i < size; i++)
        {
            FillBand(first + i);
            var row = lower.Slice(i * Width, i + 1);
            for (var j = 0; j <= i; j++)
            {
                var entry = i == j ? 1 : band[((first + i) * Width) + i - j] * shares[first + i] * shares[first + j];
                var value = entry - Spans.Dot(lower.Slice(j * Width, j), row);
                row[j] = i == j ? 1 / Math.Sqrt(Math.Max(value, LeastVariance)) : value * lower[(j * Width) + j];
            }
        }

        Span<double> solution = stackalloc double[Width];
        solution[size - 1] = 1;
        for (var i = size - 1; i >= 0; i--)
        {
            var value = regression[i] = solution[i] * lower[(i * Width) + i];
            for (var k = 0; k < i; k++)
            {
                solution[k] -= value * lower[(i * Width) + k];
            }
        }
    }
}
