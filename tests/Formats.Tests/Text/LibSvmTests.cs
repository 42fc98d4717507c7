using GapSafe.Formats;

namespace GapSafe.Tests.Text;

public sealed class LibSvmTests : ReaderTest
{
    /// <summary>The clean file from xz, and from bzip2 as two streams.</summary>
    internal const string Xz = "/Td6WFoAAATm1rRGAgAhARYAAAB0L+WjAQASMSAxOjAuNSAzOjIKLTEgMjo0CgAA0ktXVQR4PNYAASsTnAlI0h+2830BAAAAAARZWg==";
    internal const string Bzip2 = "QlpoOTFBWSZTWSuxSz4AAALYAAAQQAF6ECAAMQZMQQGCEtQrcani7kinChIFdilnwEJaaDkxQVkmU1mlM1nMAAABWAAAEEACNBAgACIabRCGAhwW+LuSKcKEhSmazmA=";

    private const string Clean = "1 1:0.5 3:2\n-1 2:4\n";

    private static readonly double[][] Expected = [[0.5, 0, 2], [0, 4, 0]];

    [Theory]
    [InlineData(Clean, "x1")]
    [InlineData("1 0:0.5 2:2\n-1 1:4", "x0")]
    [InlineData("+1 3:2 1:.5\r\n-1.0\t2:4e0 \r\n", "x1")]
    [InlineData("# made by hand\n\n1 qid:7 1:0.5 3:2 # first\n-1 qid:7 2:4#second\n", "x1")]
    public void Every_spelling_gives_the_same_sparse_matrix(string text, string firstName)
    {
        var data = Load(new DataRequest([Write(text)]));
        Assert.True(data.Features.IsSparse);
        Assert.Equal(Expected, RowsOf(data.Features));
        Assert.Equal([1, -1], data.Side.Targets.Values);
        Assert.Equal(firstName, data.Description.FeatureName(0));
    }

    [Fact]
    public void Compression_is_told_by_content() =>
        Assert.All(
            [Convert.FromBase64String(Xz), Convert.FromBase64String(Bzip2), SampleFiles.Gzip(System.Text.Encoding.ASCII.GetBytes(Clean))],
            bytes => Assert.Equal(Expected, RowsOf(Load(new DataRequest([Write(bytes)])).Features)));

    [Fact]
    public void A_row_may_have_no_features() => Assert.Equal([[0, 0], [0, 7], [0, 0]], RowsOf(Load(new DataRequest([Write("1\n2 2:7\n3 \n")])).Features));

    [Theory]
    [InlineData("1 1:2\n1 3:1 2:1 3:5\n", "line 2: the index 3 occurs twice")]
    [InlineData("1 1:2\n1 2:x\n", "line 2: \"2:x\" is not")]
    [InlineData("1 1:2\n1 -2:1\n", "line 2: \"-2:1\" is not")]
    [InlineData("1 1:2\n1 2:", "line 2: \"2:\" is not")]
    [InlineData("1,2 1:2\n", "line 1: the label \"1,2\"")]
    [InlineData("1 1:2\n\n1 2:inf\n", "line 3, column \"x2\": the value is infinite")]
    [InlineData("1 1:2 1999999999:1\n", "columns for only 3 values")]
    public void A_faulty_line_is_named(string text, string message) => AssertRefused(new DataRequest([Write(text)]), message);

    [Fact]
    public void New_data_keeps_the_fitted_base_and_width()
    {
        var fromZero = Load(new DataRequest([Write("1 0:1 2:1\n2 1:1\n")]));
        Assert.Equal([[0, 5, 0]], RowsOf(LoadNew(Write("1:5\n"), fromZero).Features));

        var fromOne = Load(new DataRequest([Write(Clean)]));
        var wider = LoadNew(Write("0 1:5 9:1\n"), fromOne);
        Assert.Equal([[5, 0, 0]], RowsOf(wider.Features));
        Assert.Contains("above 3", Assert.Single(wider.Notices), StringComparison.Ordinal);
        AssertRefused(() => LoadNew(Write("0 0:5\n"), fromOne), "index 0");
    }

    [Fact]
    public void A_missing_value_takes_a_mean_that_counts_the_zeros() =>
        Assert.Equal([[6], [3], [0]], RowsOf(Load(new DataRequest([Write("1 1:6\n2 1:nan\n3\n")]) { Missing = MissingPolicy.Mean }).Features));
}
