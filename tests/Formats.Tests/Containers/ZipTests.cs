using static GapSafe.Tests.SampleFiles;

namespace GapSafe.Tests.Containers;

public sealed class ZipTests : RawTableTest
{
    private static readonly byte[] Csv = Bytes("y,a\n1,2\n3,4\n");

    [Theory]
    [InlineData("study.xlsx")]
    [InlineData("study.xls")]
    [InlineData("deltas.parquet")]
    [InlineData("lz4.feather")]
    [InlineData("csc.h5ad")]
    public void A_binary_table_is_the_same_in_a_zip_or_under_gzip(string name)
    {
        var plain = Read(Fixture(name)).Columns.Values;
        Assert.Equal(plain, Read(Zip((name, Fixture(name)))).Columns.Values);
        Assert.Equal(plain, Read(Gzip(Fixture(name))).Columns.Values);
    }

    [Fact]
    public void What_desktops_and_authors_add_is_passed_over()
    {
        var zip = Zip(
            ("d/", []), ("d/t.csv", Csv), ("__MACOSX/d/._t.npy", [0]), ("d/.DS_Store", [0]), ("README.txt", Csv), ("notes.pdf", [0]));
        var table = Read(zip);
        Assert.Equal([2.0, 4.0], table["a"]);
        Assert.EndsWith("/t.csv, line 3, column \"a\"", table.Table.Place(1, 1), StringComparison.Ordinal);
    }

    [Fact]
    public void Anything_but_one_table_is_refused()
    {
        AssertRefused(Zip(("train.csv", Csv), ("test.csv", Csv)), "2 files: \"train.csv\", \"test.csv\"", "Unpack");
        AssertRefused(Zip(), "no table");
        AssertRefused(Zip(("inner.zip", Zip(("t.csv", Csv)))), "within another");
        AssertRefused(Zip(("t.json", Bytes("{\"a\": 1}"))), "t.json is JSON");
    }

    [Fact]
    public void Layers_of_compression_share_one_limit()
    {
        var comments = Bytes("%%MatrixMarket matrix array real general\n"
            + string.Concat(Enumerable.Repeat($"%{new string('a', 999)}\n", 70_000)));
        AssertRefused(Zip(("t.csv", new byte[70 << 20])), "expands to more than");
        AssertRefused(Zip(("t.mtx.gz", Gzip(comments))), "expands to more than");
    }

    [Theory]
    [InlineData(-4)]
    [InlineData(4)]
    public void A_length_that_lies_is_refused(int change)
    {
        const int LengthOffset = 24;
        var zip = Zip(("t.csv", Csv));
        zip[zip.AsSpan().LastIndexOf("PK\x01\x02"u8) + LengthOffset] += (byte)change;
        AssertRefused(zip, "damaged");
    }
}
