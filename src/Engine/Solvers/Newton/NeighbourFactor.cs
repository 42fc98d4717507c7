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

    /// <summary>What following the support costs for each feature.</summary>
    public const double FeatureWork = Reach * Reach * Reach * Work.Scattered / 8;

    /// <summary>Neighbours count as correlated if so many pairs of them have at least this mean squared correlation.</summary>
    private const int SampledPairs = 48;
    private const double LeastSquare = 0.03;

    /// <summary>Keeps copies from making a regression singular.</summary>
    private const double LeastVariance = 1e-4;

    private readonly WorkingSet set = iterate.Set;
    private readonly VectorBatch weighted = new(iterate.Problem.Rows, iterate.Problem.Setting.Workers);

    /// <summary>Correlations under the row weights. They stand for those under any curvature.</summary>
    private readonly Dictionary<long, double> known = [];

    /// <summary>The support's places, in the order of their columns in the data.</summary>
    private int[] order = [];
    private int[] positionOf = [];

    /// <summary>For each position, a number for each distance back from 0 to the reach: correlations, and the row of G.</summary>
    private double[] band = [];
    private double[] factor = [];

    /// <summary>The inverse root of each position's entry of the Hessian, and the root of the loss's share in that; both 0 once it is held.</summary>
    private double[] scales = [];
    private double[] shares = [];

    public bool AreNeighboursCorrelated()
    {
        Sort();
        var squares = 0.0;
        for (var pair = 0; pair < SampledPairs && order.Length > SampledPairs; pair++)
        {
            var position = 1 + (int)((long)pair * (order.Length - 1) / SampledPairs);
            Measure(position, position - 1, position);
            squares += Math.Pow(known[Key(position, position - 1)], 2);
        }

        return squares > LeastSquare * SampledPairs;
    }

    /// <summary>Moves to the current support, given the inverse of the Hessian's diagonal.</summary>
    public void Follow(double[] inverseDiagonal)
    {
        Sort();
        var size = order.Length;
        if (known.Count > 4 * Reach * size)
        {
            known.Clear();
        }

        (band, factor) = (new double[size * (Reach + 1)], new double[size * (Reach + 1)]);
        (scales, shares) = (new double[size], new double[size]);
        for (var position = 0; position < size; position++)
        {
            var inverse = inverseDiagonal[order[position]];
            scales[position] = Math.Sqrt(inverse);
            shares[position] = Math.Sqrt(Math.Max(1 - (inverse * model.Diagonal[order[position]]) - LeastVariance, 0));
            for (var back = 1; back <= Math.Min(Reach, position); back++)
            {
                if (!known.TryGetValue(Key(position, position - back), out band[(position * (Reach + 1)) + back]))
                {
                    // A newcomer is also new to those after it.
                    Measure(position, Math.Max(position - Reach, 0), back == 1 ? Math.Min(position + Reach + 1, size) : position);
                    back--;
                }
            }
        }

        for (var position = 0; position < size; position++)
        {
            Regress(position);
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
                Regress(position);
            }
        }
    }

    public void Apply(double[] residual, double[] result)
    {
        Array.Clear(result);
        for (var position = 0; position < order.Length; position++)
        {
            var row = factor.AsSpan(position * (Reach + 1), Math.Min(Reach, position) + 1);
            var innovation = 0.0;
            for (var back = 0; back < row.Length; back++)
            {
                innovation += row[back] * residual[order[position - back]];
            }

            for (var back = 0; back < row.Length; back++)
            {
                result[order[position - back]] += row[back] * innovation;
            }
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
        model.Columns[order[position]].AddWeightedTo(vector, 1 / model.Norms[order[position]], iterate.Problem.Setting.RowWeights);
        var products = new double[others.Count];
        weighted.Correlate(columns.Span, products);
        for (var k = 0; k < products.Length; k++)
        {
            known[Key(Math.Max(position, others[k]), Math.Min(position, others[k]))] = products[k] / model.Norms[order[others[k]]];
        }
    }

    /// <summary>The row of G is the last row of the inverse Cholesky factor of the window that ends at the position.</summary>
    private void Regress(int position)
    {
        const int Width = Reach + 1;
        var size = Math.Min(Reach, position) + 1;
        var first = position + 1 - size;
        Span<double> lower = stackalloc double[Width * Width];
        for (var i = 0; i < size; i++)
        {
            var row = lower.Slice(i * Width, i + 1);
            for (var j = 0; j <= i; j++)
            {
                var other = lower.Slice(j * Width, j);
                var value = i == j ? 1 : band[((first + i) * Width) + i - j] * shares[first + i] * shares[first + j];
                for (var k = 0; k < other.Length; k++)
                {
                    value -= row[k] * other[k];
                }

                row[j] = i == j ? 1 / Math.Sqrt(Math.Max(value, LeastVariance)) : value * lower[(j * Width) + j];
            }
        }

        Span<double> solution = stackalloc double[Width];
        solution[size - 1] = 1;
        for (var i = size - 1; i >= 0; i--)
        {
            var value = solution[i] * lower[(i * Width) + i];
            factor[(position * Width) + size - 1 - i] = value * scales[first + i];
            for (var k = 0; k < i; k++)
            {
                solution[k] -= value * lower[(i * Width) + k];
            }
        }
    }
}
