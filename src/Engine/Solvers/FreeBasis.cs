using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Scans;

namespace GapSafe.Solvers;

/// <summary>An orthonormal basis, in the row weights, of the intercept and the unpenalised columns. Their coefficients are solved for, never iterated on.</summary>
internal sealed class FreeBasis
{
    public const int MostColumns = 2000;

    /// <summary>A column with less than this share of its norm outside the earlier ones counts as their combination.</summary>
    private const double RankThreshold = 1e-8;

    private readonly List<double[]> vectors = [];

    /// <summary>Each basis vector in terms of the constant, then the scaled columns.</summary>
    private readonly List<double[]> recipes = [];

    private readonly double[] weights;

    public FreeBasis(ScanSetting setting, IReadOnlyList<FetchedGroup> unpenalised)
    {
        weights = setting.RowWeights;
        (Ids, Columns) = (new int[unpenalised.Count], new ScaledColumn[unpenalised.Count]);
        if (setting.Intercept)
        {
            var ones = new double[weights.Length];
            ones.SetAll(1);
            Append(ones, 0);
        }

        for (var j = 0; j < Columns.Length; j++)
        {
            var column = unpenalised[j].Columns[0];
            var scaling = column.Scaling;
            (Ids[j], Columns[j]) = (column.Id, new(column.Data, scaling.Shift, scaling.Scale / scaling.Norm));
            var vector = new double[weights.Length];
            Columns[j].AddTo(vector, 1);
            Append(vector, j + 1);
        }
    }

    public int Count => vectors.Count;

    public int[] Ids { get; }

    public ScaledColumn[] Columns { get; }

    public double[] this[int index] => vectors[index];

    /// <summary>The plain products with consecutive vectors, basis vector after basis vector.</summary>
    public void Correlate(ReadOnlySpan<double> values, Span<double> products)
    {
        var outputs = values.Length / weights.Length;
        for (var k = 0; k < Count * outputs; k++)
        {
            products[k] = VectorKernels.Best.Dot(vectors[k / outputs], values[(k % outputs * weights.Length)..]);
        }
    }

    /// <summary>values += factor × basis × coefficients.</summary>
    public void AddTo(Span<double> values, double factor, ReadOnlySpan<double> coefficients)
    {
        var outputs = values.Length / weights.Length;
        for (var k = 0; k < Count * outputs; k++)
        {
            VectorKernels.Best.AddScaled(values[(k % outputs * weights.Length)..], factor * coefficients[k], vectors[k / outputs]);
        }
    }

    /// <summary>Coefficients of the basis as those of the constant, then of each scaled column.</summary>
    public double[] Expand(ReadOnlySpan<double> coefficients, int outputs)
    {
        var expanded = new double[(Columns.Length + 1) * outputs];
        for (var k = 0; k < Count * outputs; k++)
        {
            for (var j = 0; j <= Columns.Length; j++)
            {
                expanded[(j * outputs) + (k % outputs)] += coefficients[k] * recipes[k / outputs][j];
            }
        }

        return expanded;
    }

    // Gram–Schmidt, twice over, which is enough for orthogonality to rounding.
    private void Append(double[] vector, int place)
    {
        var kernels = VectorKernels.Best;
        var (recipe, weighted) = (new double[Columns.Length + 1], new double[weights.Length]);
        recipe[place] = 1;
        for (var pass = 0; pass < 2; pass++)
        {
            kernels.Multiply(vector, weights, weighted);
            for (var k = 0; k < Count; k++)
            {
                var overlap = kernels.Dot(weighted, vectors[k]);
                kernels.AddScaled(vector, -overlap, vectors[k]);
                kernels.AddScaled(recipe, -overlap, recipes[k]);
            }
        }

        var norm = Math.Sqrt(kernels.Moments(vector, weights).Squares);
        if (norm > RankThreshold)
        {
            vectors.Add(vector.Map(value => value / norm));
            recipes.Add(recipe.Map(value => value / norm));
        }
    }
}
