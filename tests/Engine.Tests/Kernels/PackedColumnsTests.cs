using GapSafe.Kernels;
using GapSafe.Matrices;

namespace GapSafe.Tests.Kernels;

public sealed class PackedColumnsTests
{
    [Theory]
    [InlineData(50, 1, 1)]
    [InlineData(50, 3, 1e-80)]
    [InlineData(140_000, 1, 1e80)]
    [InlineData(65_535, 6, 1)]
    public void Products_match_the_originals_to_single_precision(int rows, int outputs, double scale)
    {
        var random = new Random(rows);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble())];
        int[][] places = [[0, rows - 1], [.. Enumerable.Range(0, rows)], [.. Enumerable.Range(0, rows).Where(row => row % 7 == 1)]];
        var matrix = FeatureMatrix.FromSparseColumns(rows, [0, 2, 2 + rows, places.Sum(column => column.Length)], [.. places.SelectMany(column => column)], Draw(places.Sum(column => column.Length)));
        ScaledColumn[] columns = [new(matrix.Column(2), 0, scale), new(matrix.Column(1), -1, scale), new(matrix.Column(0), 0, scale)];
        var (packed, batch, factors) = (new PackedColumns(rows, outputs), new VectorBatch(rows), Draw(3 * outputs));
        int[] chosen = [.. columns.Select(column => packed.Add(column, scale))];
        var (combined, products, exactProducts) = (new double[rows * outputs], new double[3 * outputs], new double[3 * outputs]);

        packed.Combine(chosen, factors, combined);
        var exact = batch.Combine(columns, factors, outputs).ToArray();
        packed.Correlate(chosen, exact, products);
        batch.Correlate(columns, exactProducts);

        Assert.True(exact.Concat(exactProducts).Zip(combined.Concat(products)).All(pair => Math.Abs((pair.Second / pair.First) - 1) < 1e-4));
        GC.KeepAlive(matrix);
    }

    [Theory]
    [InlineData(7, false)]
    [InlineData(7, true)]
    [InlineData(20_003, false)]
    [InlineData(20_003, true)]
    public void The_gram_product_weighs_rows_and_passes_over_columns_not_chosen(int rows, bool centred)
    {
        var random = new Random(rows);
        var weights = Enumerable.Range(0, rows).Select(_ => 1e-60 * random.NextDouble()).ToArray();
        double[][] columns = [.. ((int[])[2, 3, 5, 3000]).Select(stride => Enumerable.Range(0, rows).Select(row => row % stride == 1 ? random.NextDouble() : 0).ToArray())];
        var places = columns.Select(column => Enumerable.Range(0, rows).Where(row => column[row] != 0).ToArray()).ToArray();
        var matrix = FeatureMatrix.FromSparseColumns(
            rows, [.. Enumerable.Range(0, 5).Select(j => places[..j].Sum(column => column.Length))], [.. places.SelectMany(column => column)], [.. columns.SelectMany(column => column).Where(value => value != 0)]);
        var (packed, products) = (new PackedColumns(rows, 1), new double[3]);
        for (var j = 0; j < columns.Length; j++)
        {
            packed.Add(new(matrix.Column(j), 0, 1), 0.5);
        }

        int[] chosen = [3, 0, 2];
        packed.Weigh(weights);
        packed.MultiplyGram(chosen, [5, 2, -3], centred, products);

        var scores = Enumerable.Range(0, rows).Select(row => (5 * columns[3][row]) + (2 * columns[0][row]) - (3 * columns[2][row])).ToArray();
        var mean = centred ? scores.Zip(weights, (score, weight) => score * weight).Sum() / weights.Sum() : 0;
        var expected = chosen.Select(j => Enumerable.Range(0, rows).Sum(row => columns[j][row] * weights[row] * (scores[row] - mean)));
        Assert.All(expected.Zip(products), pair => Assert.Equal(pair.First, pair.Second, 1e-4 * Math.Abs(pair.First)));
        GC.KeepAlive(matrix);
    }
}
