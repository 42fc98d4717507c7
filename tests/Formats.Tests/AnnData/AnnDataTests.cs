using GapSafe.Formats;

namespace GapSafe.Tests.AnnData;

public sealed class AnnDataTests : RawTableTest
{
    private static readonly int[] Rows = [.. Enumerable.Range(0, 24)];

    [Theory]
    [InlineData("dense", false)]
    [InlineData("csr", true)]
    [InlineData("csc", true)]
    [InlineData("lzf", false)]
    [InlineData("shuffled", false)]
    [InlineData("checked", false)]
    [InlineData("records", true)]
    public void X_is_named_by_var_and_described_by_obs(string name, bool isSparse)
    {
        var table = Read(Fixture($"{name}.h5ad"));

        Assert.Equal(isSparse, table.Table.Store.IsSparse);
        Assert.Equal(["TP53", "ACTB", "TP53-1", "é"], table.Columns.Keys);
        Assert.Equal(
            Enumerable.Range(0, 4).Select(column => Rows.Select(row => (object?)Value(row, column)).ToArray()),
            table.Columns.Values);
        Assert.True(table.Notes!.Table.Columns[0].IsRowLabels);
        Assert.Equal(Rows.Select(row => $"cell{row}"), table.Notes.Texts(table.Notes.Table.Columns[0].Name));
        Assert.Equal(Rows.Select(row => (object)(row / 2.0)), table.Notes["age"]);
        Assert.Equal(["B", "T", null, "B"], table.Notes["kind"][..4]);
    }

    [Fact]
    public void Nullable_columns_keep_their_nulls()
    {
        var notes = Read(Fixture("csr.h5ad")).Notes!;
        Assert.Equal([1.0, null, 3.0], notes["count"][..3]);
        Assert.Equal(["true", "false", null], notes["alive"][..3]);
    }

    [Fact]
    public void It_is_not_taken_for_NetCDF_under_any_name()
    {
        var path = Path.Combine(Root, "cells.nc");
        File.WriteAllBytes(path, Fixture("csr.h5ad"));

        var data = Load(new DataRequest([path]) { Target = "age" });

        Assert.True(data.Features.IsSparse);
        Assert.Equal(Rows.Select(row => row / 2.0), data.Side.Targets.Values);
        Assert.Equal(RowsOf(data.Features), RowsOf(LoadNew(Write(Fixture("dense.h5ad")), data).Features));
    }

    [Theory]
    [InlineData("huge.h5ad", "expands to more than")]
    [InlineData("cells.loom", "is a loom file")]
    [InlineData("other.h5", "HDF5 other than NetCDF or AnnData")]
    public void Other_HDF5_files_are_refused_as_what_they_are(string name, string finding) =>
        AssertRefused(Matrix(Fixture(name), 1), finding);

    [Fact]
    public void A_file_that_is_cut_short_is_refused_as_such()
    {
        var path = Path.Combine(Root, "cells.h5ad");
        File.WriteAllBytes(path, Fixture("dense.h5ad")[..^100]);
        AssertRefused(new DataRequest([path]) { Target = "age" }, "is damaged or cut short");
    }

    private static double Value(int row, int column) =>
        row < 12 ? (((ulong)((4 * row) + column + 1) * 0x9E3779B97F4A7C15) >> 32) - Math.Pow(2, 31) : 0;
}
