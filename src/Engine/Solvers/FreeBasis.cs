using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Scans;

namespace GapSafe.Solvers;

/// <summary>An orthonormal basis, in the row weights, of the intercept and the unpenalised columns. Their coefficients are solved for, never iterated on.</summary>
/// <remarks>Its span is the columns' own to rounding, however nearly collinear they are. A dual point must be orthogonal to that very span.</remarks>
internal sealed class FreeBasis
{
    public const int MostColumns = 2000;

    /// <summary>A remainder below this share of the stored values that cancelled is their rounding, even as text of 15 digits.</summary>
    private const double StoredRounding = 16 * RoundingBound.Epsilon;

    /// <summary>Where more than this cancels, a vector is summed again in higher precision.</summary>
    private const double MostCancellation = 64;

    private const int MostRefinements = 12;

    private readonly List<double[]> vectors = [];

    /// <summary>Each basis vector in terms of the constant, then the scaled columns.</summary>
    private readonly List<double[]> recipes = [];

    private readonly SpanList<int> leftOut = new();
    private readonly SpanList<double> masses = new();
    private readonly SpanList<double> offsetMasses = new();
    private readonly double[] weights;

    /// <summary>For the constant and each scaled column: its norm, and the size of the shift that was taken from it.</summary>
    private readonly double[] sizes;
    private readonly double[] offsets;
    private double leastRemainder = double.PositiveInfinity;

    /// <param name="setting">That of the path.</param>
    /// <param name="unpenalised">One column each.</param>
    /// <param name="flat">The ids of those that the loss cannot see, which get no coefficient.</param>
    public FreeBasis(ScanSetting setting, IReadOnlyList<FetchedGroup> unpenalised, ReadOnlySpan<int> flat = default)
    {
        weights = setting.RowWeights;
        Ids = new int[unpenalised.Count];
        Columns = new ScaledColumn[unpenalised.Count];
        sizes = new double[Columns.Length + 1];
        offsets = new double[Columns.Length + 1];
        if (setting.Intercept)
        {
            var ones = new double[weights.Length];
            ones.SetAll(1);
            Append(ones, 0);
        }

        var farthest = 0.0;
        for (var j = 0; j < Columns.Length; j++)
        {
            var column = unpenalised[j].Columns[0];
            Ids[j] = column.Id;
            Columns[j] = new(column.Data, column.Scaling.Shift, column.Scaling.Scale / column.Scaling.Norm);
            offsets[j + 1] = Math.Abs(Columns[j].Shift * Columns[j].Scale);
            if (flat.Contains(column.Id))
            {
                continue;
            }

            var vector = new double[weights.Length];
            Columns[j].AddTo(vector, 1);
            if (!Append(vector, j + 1))
            {
                leftOut.Add(column.Id);
            }
            else if (offsets[j + 1] > farthest)
            {
                farthest = offsets[j + 1];
                Farthest = column.Id;
            }
        }
    }

    public int Count => vectors.Count;

    public int[] Ids { get; }

    public ScaledColumn[] Columns { get; }

    /// <summary>The ids of the columns that are combinations of earlier ones, to rounding.</summary>
    public ReadOnlySpan<int> LeftOut => leftOut.Span;

    /// <summary>The id of the kept column that comes nearest to those before it.</summary>
    public int Weakest { get; private set; } = Finding.None;

    /// <summary>The id of the kept column with the largest mean for its spread.</summary>
    public int Farthest { get; private set; } = Finding.None;

    /// <summary>How many roundings a vector may lie outside the columns' span.</summary>
    public double Tilt { get; private set; }

    /// <summary>For each vector, Σ |coefficient| ‖column‖ over the centred columns that make it.</summary>
    public ReadOnlySpan<double> Masses => masses.Span;

    /// <summary>For each vector, Σ |coefficient × shift|, which an exported intercept must take back.</summary>
    public ReadOnlySpan<double> OffsetMasses => offsetMasses.Span;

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

    private static double Mass(double[] recipe, double[] amounts)
    {
        var mass = 0.0;
        for (var j = 0; j < recipe.Length; j++)
        {
            mass += Math.Abs(recipe[j]) * amounts[j];
        }

        return mass;
    }

    /// <summary>Adds what is new in a column to the basis. False if that is only rounding.</summary>
    private bool Append(double[] vector, int place)
    {
        var recipe = new double[Columns.Length + 1];
        recipe[place] = 1;
        sizes[place] = Norm(vector);
        var remainder = Orthogonalise(vector, recipe);
        var cancelled = Cancelled(recipe);
        for (var round = 0; round < MostRefinements && cancelled > MostCancellation * remainder && !IsRounding(remainder, recipe); round++)
        {
            Recombine(vector, recipe);
            cancelled = Norm(vector);
            remainder = Orthogonalise(vector, recipe);
        }

        if (IsRounding(remainder, recipe))
        {
            return false;
        }

        if (place > 0 && remainder < leastRemainder)
        {
            leastRemainder = remainder;
            Weakest = Ids[place - 1];
        }

        Tilt = Math.Max(Tilt, cancelled / remainder);
        masses.Add(Mass(recipe, sizes) / remainder);
        offsetMasses.Add(Mass(recipe, offsets) / remainder);
        vectors.Add(vector.Map(value => value / remainder));
        recipes.Add(recipe.Map(value => value / remainder));
        return true;
    }

    private bool IsRounding(double remainder, double[] recipe) =>
        !(remainder > StoredRounding * (Mass(recipe, sizes) + Mass(recipe, offsets)));

    // The columns' rounding errors are independent, so they add as squares.
    private double Cancelled(double[] recipe)
    {
        var squares = 0.0;
        for (var j = 0; j < recipe.Length; j++)
        {
            squares += recipe[j] * sizes[j] * recipe[j] * sizes[j];
        }

        return Math.Sqrt(squares);
    }

    // Gram–Schmidt, twice over, which is enough for orthogonality to rounding.
    private double Orthogonalise(double[] vector, double[] recipe)
    {
        var kernels = VectorKernels.Best;
        var weighted = new double[Count > 0 ? weights.Length : 0];
        for (var pass = 0; pass < 2 && Count > 0; pass++)
        {
            kernels.Multiply(vector, weights, weighted);
            for (var k = 0; k < Count; k++)
            {
                var overlap = kernels.Dot(weighted, vectors[k]);
                kernels.AddScaled(vector, -overlap, vectors[k]);
                kernels.AddScaled(recipe, -overlap, recipes[k]);
            }
        }

        return Norm(vector);
    }

    // Whatever errors the recipe has, this vector lies in the columns' span.
    private void Recombine(double[] vector, double[] recipe)
    {
        var sum = new WideVector(weights.Length);
        sum.AddConstant(recipe[0]);
        for (var j = 0; j < Columns.Length; j++)
        {
            if (recipe[j + 1] * Columns[j].Scale is not 0 and var factor)
            {
                sum.AddStored(Columns[j], factor);
                sum.AddConstant(-Columns[j].Shift, factor);
            }
        }

        sum.RoundTo(vector);
    }

    private double Norm(double[] vector) => Math.Sqrt(VectorKernels.Best.Moments(vector, weights).Squares);
}
