using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using GapSafe.Kernels;
using GapSafe.Matrices.Sparse;
using MathNet.Numerics.LinearAlgebra;

namespace GapSafe.Tests.Kernels;

/// <summary>Every kernel at every vector width, against plain loops or MathNet.</summary>
public sealed unsafe class VectorKernelTests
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
        fixed (double* values = x)
        {
            var column = new RawColumn { Values = values, Element = Element.Double, Count = length, Shift = 0.5, Scale = 30_000 };
            kernels.Quantize(column, rounded);
            var (sum, squares, isWhole) = kernels.Survey(column);
            Assert.Equal(Each(i => x[i] - 0.5).Sum(), sum, 1e-12);
            Assert.Equal(Each(i => Math.Pow(x[i] - 0.5, 2)).Sum(), squares, 1e-12);
            Assert.False(isWhole);
        }

        Assert.Equal(Each(i => Math.Round((x[i] - 0.5) * 30_000)), rounded.Select(value => (double)value));
    }

    [Theory, MemberData(nameof(WidthsAndLengths))]
    public void Dense_tiles_of_every_element_match_a_matrix_product(int width, int rows)
    {
        const int Skipped = 3;
        var (kernels, height) = (VectorKernels.OfWidth(width), rows + Skipped);
        foreach (var (size, count) in new[] { (1, 1), (4, 1), (3, 2), (4, 7), (2, 9), (17, 1), (17, 5) })
        {
            short[] integers = [.. Draw(height * size).Select(value => (short)((20 * value) - 10))];
            var (vectors, factors, products) = (Draw(rows * count), Draw(size * count), new double[size * count]);
            var x = Matrix<double>.Build.Dense(rows, size, (i, j) => (integers[(j * height) + Skipped + i] - (0.1 * j)) / (j + 2));
            var v = Matrix<double>.Build.DenseOfColumnMajor(rows, count, vectors);
            fixed (short* shorts = integers)
            fixed (float* singles = Array.ConvertAll(integers, value => (float)value))
            fixed (double* doubles = Array.ConvertAll(integers, value => (double)value), start = vectors, source = factors, results = products)
            {
                var columns = new RawColumn[size];
                for (var j = 0; j < size; j++)
                {
                    var element = (Element)(2 << (j / 6 % 3));
                    var values = element == Element.Int16 ? shorts + (j * height) : element == Element.Single ? singles + (j * height) : (void*)(doubles + (j * height));
                    columns[j] = new() { Values = values, Element = element, Count = height, Place = j, Shift = 0.1 * j, Scale = 1.0 / (j + 2) };
                    Assert.Equal(x.Column(j) * v.Column(0), kernels.Dot(columns[j].Band(Skipped, rows), vectors), 1e-11);
                }

                var band = new VectorBand(start, rows, count, Skipped, rows);
                kernels.CorrelateDense(columns, band, results, count);
                kernels.CombineDense(columns, source, count, band);
            }

            AssertClose(x.TransposeThisAndMultiply(v).ToRowMajorArray(), products);
            AssertClose((v + (x * Matrix<double>.Build.DenseOfRowMajor(size, count, factors))).ToColumnMajorArray(), vectors);
        }
    }

    [Theory, InlineData(2), InlineData(4), InlineData(8)]
    public void Sparse_kernels_match_plain_loops(int width)
    {
        const int Rows = 9, Lanes = VectorKernels.Lanes;
        int[] rows = [1, 4, 5];
        var (kernels, values, lanes) = (VectorKernels.OfWidth(width), Draw(3), 5 * width);
        var matrix = FeatureMatrix.FromSparseColumns(Rows, [0, 3], rows, values);
        var (column, table, factors, products) = (SparseBlock.Raw(new(matrix.Column(0), 0.2, 3)), Draw(Rows * lanes), Draw(lanes), new double[lanes]);
        double Entry(int row) => Array.IndexOf(rows, row) is >= 0 and var k ? (values[k] - 0.2) * 3 : 0;

        kernels.CorrelateSparse(column, table, products);
        AssertClose([.. Enumerable.Range(0, lanes).Select(lane => rows.Sum(row => Entry(row) * table[(row * lanes) + lane]))], products);

        double[] expected = [.. table.Select((value, k) => value + (Entry(k / lanes) * factors[k % lanes]))];
        kernels.CombineSparse(column, factors, table);
        AssertClose(expected, table);

        var (singles, norms) = (Draw(2 * Rows * Lanes).Select(value => (float)value).ToArray(), new float[Lanes]);
        kernels.SketchSparse([column], Rows, singles, Lanes, norms);
        Assert.All(Enumerable.Range(0, Lanes), lane => Assert.Equal(
            Enumerable.Range(0, 2).Sum(output => Math.Pow(rows.Sum(row => Entry(row) * singles[(((row * 2) + output) * Lanes) + lane]), 2)),
            norms[lane] * norms[lane],
            1e-4));
        GC.KeepAlive(matrix);
    }

    [Theory, InlineData(2), InlineData(4), InlineData(8)]
    public void The_integer_sketch_matches_plain_loops(int width)
    {
        // Long enough for several runs of bands, and for sums far beyond 32 bits.
        const int Rows = 33_000, Lanes = VectorKernels.Lanes;
        short[] Integers(int count) => [.. Draw(count).Select(value => (short)((value - 0.2) * 2000))];
        var (entries, table, norms) = (Integers(Rows * 9), Integers(2 * Rows * Lanes), new float[16 * Lanes]);
        var totals = Array.ConvertAll(Draw(2 * Lanes), value => (float)(1e9 * value));
        fixed (short* start = entries)
        {
            var columns = new RawColumn[9];
            for (var j = 0; j < columns.Length; j++)
            {
                columns[j] = new() { Values = start + (j * Rows), Element = Element.Int16, Count = Rows, Shift = -j };
            }

            VectorKernels.OfWidth(width).SketchDense(columns, MemoryMarshal.Cast<short, int>(table), totals, Lanes, norms);
        }

        double Product(int column, int layer, int lane) => (column * (double)totals[(layer * Lanes) + lane]) + Enumerable.Range(0, Rows)
            .Sum(row => (double)entries[(column * Rows) + row] * table[(layer * Rows * Lanes) + (row / 2 * 2 * Lanes) + (2 * lane) + (row % 2)]);
        Assert.All(Enumerable.Range(0, 9 * Lanes), k => Assert.Equal(
            1, norms[k] / double.Hypot(Product(k / Lanes, 0, k % Lanes), Product(k / Lanes, 1, k % Lanes)), 2e-6));
    }

    [Fact]
    public void The_portable_pair_product_handles_signs() => Assert.Equal(
        Vector128.Create(-11, -39, 2 * 32_000 * 32_000, 0),
        Simd128.PairProducts(Vector128.Create((short)1, -2, -3, 4, -32_000, 32_000, 0, 0).AsInt32(), Vector128.Create((short)-3, 4, 5, -6, -32_000, 32_000, 7, 8).AsInt32()));

    [Theory, InlineData(2, 1), InlineData(2, 3), InlineData(4, 1), InlineData(4, 6), InlineData(8, 1), InlineData(8, 2)]
    public void Products_of_whole_numbers_match_plain_loops(int width, int count)
    {
        const int Rows = 544, Size = 6, Pieces = 2;
        short[] Wholes(int length) => [.. Draw(length).Select(value => (short)((2000 * value) - 1000))];
        var (entries, vectors, factors) = (Wholes(Rows * Size), Wholes(Rows * count), Wholes(8 * count));
        float[] units = [.. Enumerable.Range(1, Pieces * count).Select(k => 1f / k)];
        var (products, sums) = (new double[Size * count], new float[Rows * count]);
        double Factor(int column, int vector) => factors[(((column / 4 * count) + vector) * 4) + (column % 4)];
        factors = [.. factors.Select((value, k) => k >= 4 * count && k % 4 >= 2 ? (short)0 : value)];
        var pairs = MemoryMarshal.Cast<short, int>(factors).ToArray();
        fixed (short* values = entries, start = vectors)
        fixed (float* pieceUnits = units, target = sums)
        fixed (double* results = products)
        fixed (WholeFactors* rounded = Enumerable.Range(0, 2 * count).Select(k => new WholeFactors(pairs[2 * k], pairs[(2 * k) + 1], 0.5f)).ToArray())
        {
            var columns = new RawColumn[Size];
            for (var j = 0; j < Size; j++)
            {
                columns[j] = new() { Values = values + (j * Rows), Element = Element.Int16, Place = j };
            }

            VectorKernels.OfWidth(width).CorrelateWholes(columns, new(start, pieceUnits, count, Rows, Pieces), 0, Rows, results);
            VectorKernels.OfWidth(width).CombineWholes(columns, rounded, count, target, Rows, 0, Rows);
        }

        var x = Matrix<double>.Build.Dense(Rows, Size, (i, j) => entries[(j * Rows) + i]);
        var v = Matrix<double>.Build.Dense(Rows, count, (i, k) => (double)vectors[(k * Rows) + i] * units[(k * Pieces) + (i / VectorKernels.WholePiece)]);
        var combined = x * Matrix<double>.Build.Dense(Size, count, Factor) / 2;
        Assert.Equal(x.TransposeThisAndMultiply(v).ToRowMajorArray(), products, (left, right) => Math.Abs(left - right) < 10);
        Assert.Equal(combined.ToColumnMajorArray(), sums.Select(value => (double)value));
    }

    [Fact]
    public void A_million_equal_terms_sum_to_within_the_rounding_bound()
    {
        double[] weights = [.. Enumerable.Repeat(1e-6, 1_000_000)], terms = [.. Enumerable.Repeat(Math.Log(2), 1_000_000)];

        Assert.Equal(Math.Log(2), VectorKernels.Best.Dot(terms, weights), 2e-14);
        Assert.Equal(Math.Log(2), VectorKernels.Best.Moments(terms, weights).Sum, 2e-14);
    }

    private static void AssertClose(double[] expected, double[] actual) => Assert.Equal(expected, actual, (left, right) => Math.Abs(left - right) < 1e-11);

    private double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble())];
}
