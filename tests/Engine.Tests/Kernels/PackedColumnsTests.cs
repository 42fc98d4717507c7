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
}
