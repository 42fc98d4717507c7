using GapSafe.Formats;
using GapSafe.Matrices.Dense;
using static GapSafe.Tests.SampleFiles;

namespace GapSafe.Tests.Storage;

/// <summary>A file of floats must give the very numbers, and so the hash, that a file of the same doubles gives.</summary>
public sealed class FloatTests : ReaderTest
{
    [Theory]
    [InlineData(7, 5, "<f4", false)]
    [InlineData(7, 5, ">f4", false)]
    [InlineData(7, 5, "<f4", true)]
    [InlineData(7, 5, ">f4", true)]
    [InlineData(45, 30_000, "<f4", false)]
    [InlineData(11_000, 200, "<f4", false)]
    public void Floats_stay_floats_in_either_order(int rows, int columns, string type, bool fortran)
    {
        var values = Draw(rows * columns);
        var file = Npy(type, $"{rows}, {columns}", values, fortran);

        AssertAsDoubles(Matrix(file, rows), Matrix(Doubles(values, rows, fortran), rows), sizeof(float));
    }

    [Theory, InlineData(false, false), InlineData(false, true), InlineData(true, false), InlineData(true, true)]
    public void An_archive_of_floats_does_too(bool fortran, bool compressed)
    {
        var values = Draw(7 * 5);
        var file = Npz([("X", Npy("<f4", "7, 5", values, fortran))], compressed);

        AssertAsDoubles(Matrix(file, 7), Matrix(Doubles(values, 7, fortran), 7), sizeof(float));
    }

    [Fact]
    public void Floats_stored_by_columns_are_mapped()
    {
        var matrix = Load(Matrix(Npy("<f4", "7, 5", Draw(7 * 5), fortran: true), 7)).Features;

        var values = Assert.IsType<DenseBlock<float>>(matrix.Blocks[0]).Values;
        Assert.Contains("mapped", Assert.Throws<InvalidOperationException>(() => values.Resize(1)).Message);
    }

    [Theory]
    [InlineData(7, true)]
    [InlineData(7, false)]
    [InlineData(220_000, false)]
    public void Leaving_rows_out_keeps_floats_and_filling_in_a_mean_does_not(int rows, bool fortran)
    {
        var values = Draw(rows * 5);
        values[9] = float.NaN;
        var floats = Matrix(Npy("<f4", $"{rows}, 5", values, fortran), rows);
        var doubles = Matrix(Doubles(values, rows, fortran), rows);

        AssertRefused(floats, "1 value is missing");
        foreach (var (missing, size) in new[] { (MissingPolicy.DropRows, sizeof(float)), (MissingPolicy.Mean, sizeof(double)) })
        {
            AssertAsDoubles(floats with { Missing = missing }, doubles with { Missing = missing }, size);
        }
    }

    [Fact]
    public void Means_that_complete_data_never_needs_leave_floats_and_fill_new_rows_in_full_precision()
    {
        var fitted = Load(Matrix(Npy<float>("<f4", "3, 1", [0, 0, 1]), 3) with { Missing = MissingPolicy.Mean });

        var fresh = LoadNew(Write(Npy<float>("<f4", "2, 1", [float.NaN, 0.1f])), fitted);

        Assert.Equal(3 * sizeof(float), fitted.Features.Bytes);
        Assert.Equal([[1.0 / 3], [0.1f]], RowsOf(fresh.Features));
    }

    private static float[] Draw(int count)
    {
        var random = new Random(count);
        return [-0f, float.Epsilon, float.MaxValue, .. Enumerable.Range(3, count - 3).Select(_ => random.NextSingle() - 0.5f)];
    }

    private static byte[] Doubles(float[] values, int rows, bool fortran) =>
        Npy("<f8", $"{rows}, {values.Length / rows}", Array.ConvertAll(values, value => (double)value), fortran);

    private static void AssertAsDoubles(DataRequest request, DataRequest reference, int bytesPerValue)
    {
        var expected = Load(reference);
        var whole = Load(request);
        using var streamed = DataLoader.Open(request, 1, CancellationToken.None);
        var block = streamed.Read([1, 2, 4]);

        Assert.Equal(bytesPerValue * whole.Features.StoredValues, whole.Features.Bytes);
        Assert.Equal(bytesPerValue * block.StoredValues, block.Bytes);
        Assert.Equal(bytesPerValue == sizeof(float), streamed.GivesFloats);
        Assert.Equal(expected.Description.Hash, whole.Description.Hash);
        Assert.Equal(expected.Description.Hash, streamed.Description.Hash);
        Assert.Equal(expected.Features.Column(4).Values, block.Column(2).Values);
        GC.KeepAlive(expected);
        GC.KeepAlive(block);
    }
}
