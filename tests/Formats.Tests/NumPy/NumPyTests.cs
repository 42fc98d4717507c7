using GapSafe.Formats;
using static GapSafe.Tests.SampleFiles;

namespace GapSafe.Tests.NumPy;

public sealed class NumPyTests : ReaderTest
{
    private static readonly double[][] Expected = [[1, 0, 3], [0, 5, 6]];

    [Fact]
    public void Every_type_and_order_gives_the_same_matrix_and_hash()
    {
        byte[][] files =
        [
            Npy<double>("<f8", "2, 3", [1, 0, 3, 0, 5, 6]),
            Npy<double>("<f8", "2, 3", [1, 0, 0, 5, 3, 6], fortran: true),
            Npy<double>(">f8", "2, 3", [1, 0, 0, 5, 3, 6], fortran: true),
            Npy<float>("<f4", "2, 3", [1, 0, 3, 0, 5, 6]),
            Npy("<f2", "2, 3", Array.ConvertAll([1, 0, 3, 0, 5, 6], value => (Half)value)),
            Npy<long>("<i8", "2L, 3L", [1, 0, 3, 0, 5, 6]),
            Npy<short>(">i2", "2, 3", [1, 0, 3, 0, 5, 6]),
            Npy<byte>("|u1", "2, 3", [1, 0, 3, 0, 5, 6]),
            Npz([("y", Vector([1, 2])), ("X", Npy<int>("<i4", "2, 3", [1, 0, 3, 0, 5, 6]))], compressed: true),
        ];
        var loaded = files.Select(bytes => Load(Matrix(bytes, 2))).ToList();
        Assert.All(loaded, data => Assert.Equal(Expected, RowsOf(data.Features)));
        Assert.Single(loaded.DistinctBy(data => data.Description.Hash));
    }

    [Fact]
    public void Signs_and_truth_values_are_kept()
    {
        Assert.Equal([[-1], [1]], RowsOf(Load(Matrix(Npy<sbyte>("|i1", "2,", [-1, 1]), 2)).Features));
        Assert.Equal([[0], [1]], RowsOf(Load(Matrix(Npy<byte>("|b1", "2, 1", [0, 1]), 2)).Features));
    }

    [Theory]
    [InlineData("csc", new[] { 0, 1, 2, 4 }, new[] { 0, 1, 0, 1 }, new double[] { 1, 5, 3, 6 })]
    [InlineData("csc", new[] { 0, 2, 3, 5 }, new[] { 0, 0, 1, 1, 0 }, new double[] { 3, -2, 5, 6, 3 })]
    [InlineData("csr", new[] { 0, 2, 5 }, new[] { 2, 0, 2, 1, 2 }, new double[] { 3, 1, 2, 5, 4 })]
    [InlineData("coo", new[] { 1, 0, 1, 0, 1 }, new[] { 1, 2, 2, 0, 1 }, new double[] { 2, 3, 6, 1, 3 })]
    public void Sparse_entries_may_be_unsorted_and_repeated_ones_add_up(string format, int[] first, int[] second, double[] values) =>
        Assert.All([false, true], compressed =>
        {
            var matrix = Load(Matrix(Npz(SparseArrays(format, 2, 3, first, second, values), compressed), 2)).Features;
            Assert.Equal(Expected, RowsOf(matrix));
            Assert.Equal((true, 4), (matrix.IsSparse, matrix.StoredValues));
        });

    [Theory]
    [InlineData("|O", "2, 3", "pickled")]
    [InlineData("<c16", "1, 1", "dtype c16")]
    [InlineData("<U1", "2, 3", "holds text")]
    [InlineData("<f8", "1, 2, 3", "shape (1, 2, 3)")]
    [InlineData("<f8", "0, 3", "shape (0, 3)")]
    [InlineData("<f8", "2, 4", "claims 2 × 4")]
    [InlineData("<f8", "4294967296, 4294967296", "claims")]
    public void An_array_that_is_no_whole_real_matrix_is_refused(string dtype, string shape, string message) => AssertRefused(Matrix(Npy(dtype, shape, new double[6]), 2), message);

    [Theory]
    [InlineData("csc", 3, new[] { 0, 1, 1, 1 }, new[] { 2 }, "row 2 of 2")]
    [InlineData("csc", 3, new[] { 0, 1, 0, 1 }, new[] { 0 }, "indptr does not rise")]
    [InlineData("csr", 3, new[] { 0, 1, 1 }, new[] { -1 }, "outside its 2 × 3")]
    [InlineData("coo", 1_999_999_999, new[] { 0 }, new[] { 0 }, "columns for only 1 values")]
    [InlineData("dia", 3, new[] { 0 }, new[] { 0 }, "tocsc")]
    public void A_sparse_matrix_at_odds_with_itself_is_refused(string format, int columns, int[] first, int[] second, string message) =>
        AssertRefused(Matrix(Npz(SparseArrays(format, 2, columns, first, second, [1])), 2), message);

    [Fact]
    public void A_changed_value_fails_the_checksum()
    {
        var bytes = Npz(SparseArrays("csc", 2, 1, [0, 1], [0], [Math.PI]));
        bytes[bytes.AsSpan().IndexOf(BitConverter.GetBytes(Math.PI))]++;
        AssertRefused(Matrix(bytes, 2), "checksum");
    }

    [Fact]
    public void NaN_is_missing_in_a_mapped_file_and_in_a_sparse_one()
    {
        var dense = Matrix(Npy("<f8", "3, 2", new[] { 1, 2, 3, 4, double.NaN, 8 }, fortran: true), 3);
        AssertRefused(dense, "row 1, column \"x1\"");
        Assert.Equal([[1, 4], [2, 6], [3, 8]], RowsOf(Load(dense with { Missing = MissingPolicy.Mean }).Features));

        var sparse = Load(Matrix(Npz(SparseArrays("csc", 3, 2, [0, 1, 3], [2, 0, 1], [7, double.NaN, 4])), 3) with { Missing = MissingPolicy.DropRows });
        Assert.Equal([[0, 4], [7, 0]], RowsOf(sparse.Features));
        Assert.Equal([2, 3], sparse.Side.Targets.Values);
    }

    [Fact]
    public void A_matrix_needs_a_target_file() => AssertRefused(new DataRequest([Write(Vector([1, 2]))]) { Target = "y" }, "--y FILE");
}
