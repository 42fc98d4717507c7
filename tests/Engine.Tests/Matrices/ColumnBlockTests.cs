using GapSafe.Kernels;
using GapSafe.Matrices;
using GapSafe.Matrices.Dense;
using GapSafe.Matrices.Sparse;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.Matrices;

/// <summary>The contract of a block, for every kind and for a row of all kinds, against MathNet on the same numbers.</summary>
public sealed class ColumnBlockTests
{
    private const int Columns = 42;

    /// <summary>A new kind of block joins the contract here.</summary>
    private static readonly Dictionary<string, Func<Matrix<double>, ColumnBlock>> Kinds = new()
    {
        ["doubles"] = x => new DenseBlock<double>(x.RowCount, x.ColumnCount, new(x.ToColumnMajorArray())),
        ["floats"] = x => new DenseBlock<float>(x.RowCount, x.ColumnCount, new(x.ToSingle().ToColumnMajorArray())),
        ["sparse"] = Compressed,
    };

    private readonly Random random = new(1);

    public static TheoryData<string, int, int> Cases { get; } = AllCases();

    [Theory, MemberData(nameof(Cases))]
    public void A_column_gives_its_entries_moments_and_products(string kind, int rows, int vectors)
    {
        var (columns, x) = Make(kind, rows);
        var (v, w) = (Draw(rows, vectors).Column(0), Draw(rows, 1).Column(0));
        for (var j = 0; j < Columns; j++)
        {
            var (column, own) = (columns[j], x.Column(j));
            double[] added = [.. v], weighted = [.. v], band = new double[rows - 2], listed = new double[rows];
            column.AddTo(added, 2);
            column.AddWeightedTo(weighted, 3, [.. w]);
            column.Read(1, band);
            var values = column.Data.Values.ToArray();
            for (var k = 0; k < values.Length; k++)
            {
                listed[column.Data.IsDense ? k : column.Data.Rows[k]] = (values[k] - column.Shift) * column.Scale;
            }

            var (sum, squares) = column.Moments([.. w]);
            AssertClose([own * v, own * w, own.PointwisePower(2) * w], [column.Dot([.. v]), sum, squares]);
            (sum, squares) = column.Data.Block.EvenMoments(column, [.. Enumerable.Repeat(1.0, rows)]);
            AssertClose([own.Sum(), own * own], [sum, squares]);
            AssertClose([.. v + (2 * own)], added);
            AssertClose([.. v + (3 * own.PointwiseMultiply(w))], weighted);
            AssertClose([.. own.SubVector(1, rows - 2)], band);
            AssertClose([.. own], listed);
        }
    }

    [Theory, MemberData(nameof(Cases))]
    public void Products_with_vectors_are_exact_and_the_same_on_any_number_of_threads(string kind, int rows, int vectors)
    {
        var (columns, x) = Make(kind, rows);
        var factors = Draw(Columns, vectors);
        (double[] Combined, double[] Products) On(int threads)
        {
            var (batch, products) = (new VectorBatch(rows, new(threads)), new double[Columns * vectors]);
            var combined = batch.Combine(columns, factors.ToRowMajorArray(), vectors).ToArray();
            batch.Correlate(columns, products);
            return (combined, products);
        }

        var (alone, shared) = (On(1), On(3));

        AssertClose((x * factors).ToColumnMajorArray(), alone.Combined);
        AssertClose(x.TransposeThisAndMultiply(x * factors).ToRowMajorArray(), alone.Products);
        Assert.Equal(alone.Combined, shared.Combined);
        Assert.Equal(alone.Products, shared.Products);
    }

    [Theory, MemberData(nameof(Cases))]
    public void The_Gram_product_fills_the_rows_asked_for(string kind, int rows, int firstRow)
    {
        var (columns, x) = Make(kind, rows);
        var weights = Draw(rows, 1).Column(0).ToArray();
        var expected = x.TransposeThisAndMultiply(x.MapIndexed((row, _, value) => weights[row] * value)).LowerTriangle();
        expected.ClearRows([.. Enumerable.Range(0, firstRow)]);
        double[] On(int threads)
        {
            var gram = new PanelCholesky();
            gram.Reset(Columns);
            gram.SetDiagonal(0);
            GramProduct.AddTo(gram, columns, firstRow, weights, new(rows, new(threads)));
            return expected.MapIndexed((row, column, _) => column <= row ? gram[row, column] : 0).ToColumnMajorArray();
        }

        AssertClose(expected.ToColumnMajorArray(), On(1));
        Assert.Equal(On(1), On(3));
    }

    [Theory, MemberData(nameof(Cases))]
    public void Steering_follows_the_chosen_columns_to_three_digits(string kind, int rows, int vectors)
    {
        var (all, whole) = Make(kind, rows);
        var steering = Steering.For(all, vectors);
        foreach (var skipped in (int[])[3, 0, 5, 20])
        {
            var x = whole.SubMatrix(0, rows, skipped, Columns - skipped);
            var (factors, batch, products) = (Draw(x.ColumnCount, vectors), new VectorBatch(rows), new double[x.ColumnCount * vectors]);
            steering.Choose(all.AsSpan(skipped), [.. Enumerable.Range(skipped, x.ColumnCount)], [.. x.ColumnNorms(2) / Math.Sqrt(rows)]);

            steering.Combine(factors.ToRowMajorArray(), vectors, batch);
            steering.Correlate(batch, products);

            AssertClose((x * factors).ToColumnMajorArray(), batch.Values.ToArray(), 1e-3);
            AssertClose(x.TransposeThisAndMultiply(x * factors).ToRowMajorArray(), products, 1e-3);
        }
    }

    [Theory, MemberData(nameof(Cases))]
    public void Coarse_products_lie_within_a_bound_that_stays_narrow(string kind, int rows, int layers)
    {
        var (columns, x) = Make(kind, rows);
        Matrix<double>[] lanes = [Draw(rows, layers), Draw(rows, layers) - 0.5];
        foreach (var block in Enumerable.Range(0, Columns).GroupBy(j => columns[j].Data.Block))
        {
            var products = block.Key.CreateCoarseProducts([.. Enumerable.Repeat(1.0 / rows, rows)], layers);
            products.Load([.. lanes.Select(lane => lane.ToColumnMajorArray())], [1, 2]);
            foreach (var j in block)
            {
                var (estimates, unit, error) = (new float[8 * VectorKernels.Lanes], new double[1], new double[1]);
                var (column, norm) = (columns[j], x.Column(j).L2Norm());
                products.Estimate([new(column.Data.Index, column.Shift, column.Scale, norm / Math.Sqrt(rows))], estimates, unit, error);

                Assert.All([0, 1], lane => Assert.InRange(
                    (lane + 1) * SignedOrNorm(x.Column(j) * lanes[lane]) / unit[0], estimates[lane] - error[0], estimates[lane] + error[0]));
                Assert.InRange(unit[0] * error[0], 0, 0.01 * norm * lanes[0].ColumnNorms(2).L2Norm());
            }
        }

        static double SignedOrNorm(Vector<double> products) => products.Count == 1 ? products[0] : products.L2Norm();
    }

    private static TheoryData<string, int, int> AllCases()
    {
        var cases = new TheoryData<string, int, int>();
        foreach (var kind in Kinds.Keys.Append("all"))
        {
            foreach (var (rows, count) in new[] { (5, 1), (301, 35), (1100, 6), (1501, 20), (17_001, 1) })
            {
                cases.Add(kind, rows, count);
            }
        }

        return cases;
    }

    private static SparseBlock Compressed(Matrix<double> x)
    {
        var (starts, rows, values) = (new List<long> { 0 }, new List<int>(), new List<double>());
        foreach (var column in x.EnumerateColumns())
        {
            rows.AddRange(Enumerable.Range(0, x.RowCount).Where(row => column[row] != 0));
            values.AddRange(column.Where(value => value != 0));
            starts.Add(rows.Count);
        }

        return new(x.RowCount, new([.. starts]), new([.. rows]), new([.. values]));
    }

    private static void AssertClose(double[] expected, double[] actual, double share = 1e-11)
    {
        var tolerance = share * expected.Max(Math.Abs);
        Assert.Equal(expected.Length, actual.Length);
        Assert.InRange(expected.Zip(actual, (left, right) => Math.Abs(left - right)).Max(), 0, tolerance);
    }

    private Matrix<double> Draw(int rows, int columns) => Matrix<double>.Build.Dense(rows, columns, (_, _) => random.NextDouble());

    /// <summary>Measurements far from 0, counts, and columns that are mostly empty; prepared and scaled as a path would have them.</summary>
    private (ScaledColumn[] Columns, Matrix<double> Scaled) Make(string kind, int rows)
    {
        var x = Draw(rows, Columns).MapIndexed((row, j, value) => (double)(float)((j % 3) switch
        {
            0 => 100 + value,
            1 => row == 0 ? 2 : Math.Floor(3 * value),
            _ => row == j % rows || value < 0.2 ? value + 1 : 0,
        }));
        var makers = Kinds.Where(entry => kind == "all" || entry.Key == kind).Select(entry => entry.Value).ToArray();
        var width = Columns / makers.Length;
        var matrix = new FeatureMatrix([.. makers.Select((make, k) => make(x.SubMatrix(0, rows, k * width, width)))]);
        var columns = new ScaledColumn[Columns];
        for (var j = 0; j < Columns; j++)
        {
            var column = matrix.Column(j);
            column.Block.Prepare(column.Index);
            columns[j] = new(column, column.IsDense ? x.Column(j).Average() : 0, 1.0 / (j + 1));
        }

        return (columns, x.MapIndexed((_, j, value) => (value - columns[j].Shift) * columns[j].Scale, Zeros.Include));
    }
}
