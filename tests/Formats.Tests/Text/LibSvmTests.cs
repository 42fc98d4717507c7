using System.Globalization;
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

    [Theory, InlineData(300, 1), InlineData(40_000, 2), InlineData(3_000_000, 1)]
    public void A_file_of_many_panels_reads_the_same_whole_and_in_blocks(int width, int threads)
    {
        var random = new Random(width);
        var (text, expected) = (new System.Text.StringBuilder(), new List<(int Column, int Row, double Value)>());
        for (var row = 0; expected.Count < 2_400_000; row++)
        {
            text.Append(row % 3);
            for (var column = random.Next(width / 100); column < width * Math.Min(1, (row + 1) / 9000.0); column += 1 + random.Next(width / 100))
            {
                var value = ((random.NextDouble() - 0.4) * Math.Pow(10, random.Next(-5, 9))).ToString($"G{random.Next(1, 18)}", CultureInfo.InvariantCulture);
                text.Append(random.Next(50) == 0 ? "\t " : " ").Append(column + 1).Append(':').Append(value);
                expected.Add((column, row, double.Parse(value, CultureInfo.InvariantCulture)));
            }

            text.Append('\n');
        }

        var request = new DataRequest([Write(text.ToString())]);
        var whole = DataLoader.Load(request, threads, default);
        using var streamed = DataLoader.Open(request, threads, default);

        var matrix = whole.Features;
        var found = Enumerable.Range(0, matrix.Columns).SelectMany(column => Enumerable.Range(0, matrix.Column(column).Count)
            .Select(k => (column, matrix.Column(column).IsDense ? k : matrix.Column(column).Rows[k], matrix.Column(column).Values[k])));
        Assert.True(expected.OrderBy(entry => entry.Column).SequenceEqual(found));
        Assert.Equal(whole.Description.Hash, streamed.Description.Hash);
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
    [InlineData("1 1:2\n1 2:1.5.1 3:1\n", "line 2: \"2:1.5.1\" is not")]
    [InlineData("1 1:2\n1 2:-. 3:1\n", "line 2: \"2:-.\" is not")]
    [InlineData("1 1:2\n1 :1 3:1\n", "line 2: \":1\" is not")]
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
