using System.Runtime.Intrinsics;
using GapSafe.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.Kernels;

/// <summary>Every kernel at every vector width, against plain loops or MathNet.</summary>
public sealed class VectorKernelTests
{
    private readonly Random random = new(1);

    public static TheoryData<int, int> WidthsAndLengths { get; } = new() { { 2, 1 }, { 2, 37 }, { 4, 3 }, { 4, 70 }, { 8, 7 }, { 8, 16 }, { 8, 101 } };

    [Theory, MemberData(nameof(WidthsAndLengths))]
    public void Vector_kernels_match_plain_loops(int width, int length)
    {
        var (kernels, x, v, w) = (VectorKernels.OfWidth(width), Draw(length), Draw(length), Draw(length));
        double[] Changed(Action<double[]> change)
        {
            double[] copy = [.. v];
            change(copy);
            return copy;
        }

        double[] Each(Func<int, double> value) => [.. Enumerable.Range(0, length).Select(value)];
        Assert.Equal(Each(i => (x[i] - 0.3) * v[i]).Sum(), kernels.Dot(x, v, 0.3), 1e-12);
        Assert.Equal(Each(i => (x[i] - 0.3) * w[i]).Sum(), kernels.Moments(x, w, 0.3).Sum, 1e-12);
        Assert.Equal(Each(i => Math.Pow(x[i] - 0.3, 2) * w[i]).Sum(), kernels.Moments(x, w, 0.3).Squares, 1e-12);
        AssertClose(Each(i => v[i] + (2 * (x[i] - 0.3))), Changed(copy => kernels.AddScaled(copy, 2, x, 0.3)));
        AssertClose(Each(i => v[i] + (2 * w[i] * (x[i] - 0.3))), Changed(copy => kernels.AddWeighted(copy, 2, w, x, 0.3)));
        AssertClose(Each(i => x[i] * w[i]), Changed(copy => kernels.Multiply(x, w, copy)));

        var rounded = new short[length];
        kernels.Quantize(x, 0.5, 30_000, rounded);
        Assert.Equal(Each(i => Math.Round((x[i] - 0.5) * 30_000)), rounded.Select(value => (double)value));
    }

    [Theory, MemberData(nameof(WidthsAndLengths))]
    public void Dense_tiles_match_a_matrix_product(int width, int rows)
    {
        var kernels = VectorKernels.OfWidth(width);
        foreach (var (size, count) in new[] { (1, 1), (4, 1), (3, 2), (4, 7), (2, 9), (11, 1), (9, 5) })
        {
            var (values, vectors, factors) = (Draw(rows * size), Draw(rows * count), Draw(size * count));
            var matrix = FeatureMatrix.FromColumnMajor(values, rows, size);
            var columns = Enumerable.Range(0, size).Select(j => matrix.Column(j).Raw(0.1 * j, j + 2)).ToArray();
            var x = Matrix<double>.Build.Dense(rows, size, (i, j) => (values[(j * rows) + i] - (0.1 * j)) * (j + 2));
            var v = Matrix<double>.Build.DenseOfColumnMajor(rows, count, vectors);
            var products = new double[size * count];

            kernels.CorrelateDense(columns, vectors, count, products);
            kernels.CombineDense(columns, factors, count, vectors);

            AssertClose(x.TransposeThisAndMultiply(v).ToRowMajorArray(), products);
            AssertClose((v + (x * Matrix<double>.Build.DenseOfRowMajor(size, count, factors))).ToColumnMajorArray(), vectors);
            GC.KeepAlive(matrix);
        }
    }

    [Theory, InlineData(2), InlineData(4), InlineData(8)]
    public void Sparse_kernels_match_plain_loops(int width)
    {
        const int Rows = 9, Lanes = VectorKernels.Lanes;
        int[] rows = [1, 4, 5];
        var (kernels, values, lanes) = (VectorKernels.OfWidth(width), Draw(3), 3 * width);
        var matrix = FeatureMatrix.FromSparseColumns(Rows, [0, 3], rows, values);
        var (column, table, factors, products) = (matrix.Column(0).Raw(0.2, 3), Draw(Rows * lanes), Draw(lanes), new double[lanes]);
        double Entry(int row) => Array.IndexOf(rows, row) is >= 0 and var k ? (values[k] - 0.2) * 3 : 0;

        kernels.CorrelateSparse(column, table, products);
        AssertClose([.. Enumerable.Range(0, lanes).Select(lane => rows.Sum(row => Entry(row) * table[(row * lanes) + lane]))], products);

        double[] expected = [.. table.Select((value, k) => value + (Entry(k / lanes) * factors[k % lanes]))];
        kernels.CombineSparse(column, factors, table);
        AssertClose(expected, table);

        var (singles, squares) = (Draw(2 * Rows * Lanes).Select(value => (float)value).ToArray(), new float[Lanes]);
        kernels.SketchSparse([column], Rows, singles, Lanes, squares);
        Assert.All(Enumerable.Range(0, Lanes), lane => Assert.Equal(
            Enumerable.Range(0, 2).Sum(output => Math.Pow(rows.Sum(row => Entry(row) * singles[(((output * Rows) + row) * Lanes) + lane]), 2)), squares[lane], 1e-4));
        GC.KeepAlive(matrix);
    }

    [Theory, InlineData(2), InlineData(4), InlineData(8)]
    public void The_integer_sketch_matches_plain_loops(int width)
    {
        const int Rows = 10, Lanes = VectorKernels.Lanes;
        short[] Integers(int count) => [.. Draw(count).Select(value => (short)((value - 0.5) * 10_000))];
        var (entries, table, squares) = (Integers(Rows * 12), Integers(2 * Rows * Lanes), new float[16 * Lanes]);
        int[] columns = [3, 0, 1, 2, 11, 5, 6, 7, 9];

        VectorKernels.OfWidth(width).SketchDense(in entries[0], Rows, columns, table, Lanes, squares);

        double Product(int column, int output, int lane) =>
            Enumerable.Range(0, Rows).Sum(row => entries[(column * Rows) + row] * table[(output * Rows * Lanes) + (row / 2 * 2 * Lanes) + (2 * lane) + (row % 2)]);
        Assert.All(Enumerable.Range(0, columns.Length * Lanes), k => Assert.Equal(
            1, squares[k] / (Math.Pow(Product(columns[k / Lanes], 0, k % Lanes), 2) + Math.Pow(Product(columns[k / Lanes], 1, k % Lanes), 2)), 1e-6));
    }

    [Fact]
    public void The_portable_pair_product_handles_signs() => Assert.Equal(
        Vector128.Create(-11, -39, 2 * 32_000 * 32_000, 0),
        Simd128.PairProducts(Vector128.Create((short)1, -2, -3, 4, -32_000, 32_000, 0, 0).AsInt32(), Vector128.Create((short)-3, 4, 5, -6, -32_000, 32_000, 7, 8).AsInt32()));

    [Theory, MemberData(nameof(WidthsAndLengths))]
    public void The_panel_factor_solves_as_MathNet_does(int width, int order)
    {
        var root = Matrix<double>.Build.DenseOfColumnMajor(order + 3, order, Draw((order + 3) * order));
        var matrix = root.TransposeThisAndMultiply(root) + Matrix<double>.Build.DenseIdentity(order);
        var (factor, x) = (new PanelCholesky(VectorKernels.OfWidth(width)), Draw(order));
        var expected = matrix.Cholesky().Solve(Vector<double>.Build.DenseOfArray(x));
        factor.Reset(order);
        foreach (var (row, column, value) in matrix.EnumerateIndexed().Where(cell => cell.Item2 <= cell.Item1))
        {
            factor[row, column] = value;
        }

        factor.Factor();
        factor.Solve(x);

        AssertClose([.. expected], x);
    }

    private static void AssertClose(double[] expected, double[] actual) => Assert.Equal(expected, actual, (left, right) => Math.Abs(left - right) < 1e-11);

    private double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble())];
}
