using GapSafe.Kernels;

namespace GapSafe.Tests.Pitfalls;

/// <summary>These run alone, since one of them watches the memory of the whole process.</summary>
[CollectionDefinition(nameof(SizePitfallTests), DisableParallelization = true)]
[Collection(nameof(SizePitfallTests))]
public sealed class SizePitfallTests
{
    private static readonly FitOptions ShortPath = new() { LambdaCount = 3, LambdaRatio = 0.25, Threads = 1 };

    [SkippableFact]
    public void A_dense_matrix_may_have_more_than_two_billion_cells()
    {
        const int Rows = 1 << 15;
        const int Columns = (1 << 16) + 2;
        var y = Enumerable.Range(0, Rows).Select(row => Math.Sin(row)).ToArray();
        using var cells = Untouched<double>((long)Rows * Columns);
        y.CopyTo(cells.Slice((long)Rows * (Columns - 1), Rows));

        AssertFindsTheLastColumn(new FeatureMatrix(Rows, Columns, cells), y, Skipping(Columns, Columns - 3));
    }

    [SkippableFact]
    public void A_sparse_matrix_may_have_more_than_two_billion_entries()
    {
        const int Rows = 1 << 15;
        const int Full = (1 << 16) + 1;
        const long Start = (long)Rows * Full;
        var y = Enumerable.Range(0, Rows).Select(row => row is 3 or 700 ? 1.0 : 0).ToArray();
        using var values = Untouched<double>(Start + 2);
        using var rows = Untouched<int>(Start + 2);
        using var starts = new LongArray<long>([.. Enumerable.Range(0, Full + 1).Select(column => (long)column * Rows), Start + 2]);
        (rows[Start], rows[Start + 1], values[Start], values[Start + 1]) = (3, 700, 1, 1);

        // A column that fills every row is read without its row indices, so those can stay unwritten.
        AssertFindsTheLastColumn(new FeatureMatrix(Rows, starts, rows, values), y, Skipping(Full + 1, Full - 2));
    }

    [Fact]
    public void A_sparse_matrix_stays_sparse_when_it_is_centred_and_its_support_grows_huge()
    {
        // Dense, the support alone would take 6 GB, and its Gram matrix 3 GB.
        const int Rows = 40_000;
        const int Columns = 20_000;
        var random = new Random(5);
        var rows = Enumerable.Range(0, Columns).SelectMany(column => Enumerable.Range(0, 4).Select(part => part * (Rows / 4) + random.Next(Rows / 4))).ToArray();
        var matrix = FeatureMatrix.FromSparseColumns(Rows, [.. Enumerable.Range(0, Columns + 1).Select(column => 4L * column)], rows, [.. rows.Select(_ => 1 + random.NextDouble())]);
        var data = new Dataset(matrix, Targets.From([.. Enumerable.Range(0, Rows).Select(_ => random.NextDouble())]));
        var before = Environment.WorkingSet;
        var peak = new PeakMemory();

        var path = SparseRegression.FitPath(data, ShortPath with { LambdaCount = 6, LambdaRatio = 0.02 }, peak);

        Assert.All(path.Steps, step => Assert.True(step.Converged));
        Assert.InRange(path.Steps[^1].Features.Count, 15_000, Columns);
        Assert.InRange(peak.Bytes, 1, before + 300_000_000);
    }

    // Pages that are never written take no memory, where the system promises them freely.
    private static LongArray<T> Untouched<T>(long length)
        where T : unmanaged
    {
        Skip.IfNot(OperatingSystem.IsLinux() && GC.GetGCMemoryInfo().TotalAvailableMemoryBytes > 20_000_000_000, "This reserves 17 GB of addresses.");
        return new LongArray<T>(length);
    }

    // Excluding the empty columns spares the test most of its passes over them.
    private static double[] Skipping(int columns, int excluded) => [.. Enumerable.Range(0, columns).Select(column => column < excluded ? double.PositiveInfinity : 1)];

    private static void AssertFindsTheLastColumn(FeatureMatrix matrix, double[] y, double[] factors)
    {
        var last = SparseRegression.FitPath(new Dataset(matrix, Targets.From(y)) { PenaltyFactors = factors }, ShortPath).Steps[^1];

        Assert.True(matrix.StoredValues > int.MaxValue && last.Converged);
        Assert.Equal([matrix.Columns - 1], last.Features);
        Assert.Equal(0.75, last.Coefficients[0], 1e-3);
    }

    private sealed class PeakMemory : IProgress<FitProgress>
    {
        public long Bytes { get; private set; }

        public void Report(FitProgress value) => Bytes = Math.Max(Bytes, Environment.WorkingSet);
    }
}
