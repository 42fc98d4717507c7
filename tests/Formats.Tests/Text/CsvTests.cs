using System.Text;
using GapSafe.Formats;

namespace GapSafe.Tests.Text;

public sealed class CsvTests : ReaderTest
{
    private const string Clean = "y,âge,b\n1,0.5,-2\n2,1.25,3e2\n3,7,0.125\n";

    private static readonly double[][] Expected = [[0.5, -2], [1.25, 300], [7, 0.125]];

    public static TheoryData<string> Spellings => new(
        Clean,
        Clean.TrimEnd(),
        Clean.Replace("\n", "\r\n"),
        Clean.Replace('\n', '\r'),
        Clean.Replace(',', ';'),
        Clean.Replace(',', '\t'),
        Clean.Replace(',', '|'),
        Clean.Replace(",", "   ").Replace("\n", " \n  "),
        Clean.Replace(",", " , "),
        Clean.Replace(',', ';').Replace('.', ','),
        Clean.Replace(',', '\t').Replace('.', ','),
        Clean.Replace("\n", "\n\n  \n,,\n"),
        Clean.Replace("\n", ",\n"),
        Clean.Replace("-2", "\u22122\u00A0"),
        Clean.Replace("\n2,", "\n# a remark\n2,"),
        Clean.Replace("â", "a\u0302"),
        "# " + Clean,
        "# " + Clean.Replace(',', ' '),
        "sep=;\n" + Clean.Replace(',', ';'),
        "Trial of 3 May\n\n" + Clean,
        "Trial, second run\n" + Clean,
        "Outcome,Inputs,Inputs\n" + Clean,
        "Trial,,\n,,\n" + Clean,
        "# one\n# two\n# three\n# four\n# five\n" + Clean,
        "\"y\",\"âge\",\"b\"\n\"1\",\"0.5\",\"-2\"\n\"2\",\"1.25\",\"3e2\"\n\"3\",\"7\",\"0.125\"\n",
        "y,âge,b\n1,\"0,5\",-2\n2,\"1,25\",300\n3,7,\"0,125\"\n",
        "y,âge,b\n1,0.5,-2,\n2,1.25,300,\n3,7,0.125,\n");

    [Theory]
    [MemberData(nameof(Spellings))]
    public void A_table_reads_the_same_however_it_is_spelt(string text) => AssertClean(Load(Table(text)));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void A_table_reads_the_same_in_any_encoding_and_compressed(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes = [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)];
        AssertClean(Load(new DataRequest([Write(bytes)]) { Target = "y" }));
        AssertClean(Load(new DataRequest([Write(SampleFiles.Gzip(bytes))]) { Target = "y" }));
    }

    [Fact]
    public void Windows_1252_keeps_its_own_letters() =>
        Assert.Equal(["€"], NamesOf(Load(new DataRequest([Write([.. "y,"u8, 0x80, .. "\n1,2\n3,4\n"u8])]) { Target = "y" })));

    [Theory]
    [InlineData(",y,âge,b\n0,1,0.5,-2\n1,2,1.25,300\n2,3,7,0.125\n")]
    [InlineData("\"\",\"y\",\"âge\",\"b\"\n\"Ann\",1,0.5,-2\n\"Bo\",2,1.25,300\n\"Cy\",3,7,0.125\n")]
    [InlineData("\"y\" \"âge\" \"b\"\n\"1\" 1 0.5 -2\n\"2\" 2 1.25 300\n\"3\" 3 7 0.125\n")]
    public void Row_labels_from_R_and_pandas_are_no_feature(string text)
    {
        var data = Load(Table(text));
        AssertClean(data);
        Assert.Contains("row labels", Assert.Single(data.Description.Notices), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("1,0.5,-2\n2,1.25,300\n3,7,0.125\n")]
    [InlineData("1;0,5;-2\n2;1,25;300\n3;7;0,125\n")]
    [InlineData("sick,0.5,-2\nwell,1.25,300\nsick,7,0.125\n")]
    public void Without_a_header_columns_are_named_by_position(string text)
    {
        var data = Load(Table(text, "x0"));
        Assert.Equal(Expected, RowsOf(data.Features));
        Assert.Equal(["x1", "x2"], NamesOf(data));
    }

    [Fact]
    public void Numbers_can_be_names() => Assert.Equal(["400", "402", "404"], NamesOf(Load(Table("y,400,402,404\n1,2,3,4\n5,6,7,8\n"))));

    [Fact]
    public void Names_stay_as_they_were_written() =>
        Assert.Equal(["<script>", "a \"b\", c", "=1+1", "two\nlines", "5\" nail"], NamesOf(Load(Table("y,<script>,\"a \"\"b\"\", c\",=1+1,\"two\nlines\",5\" nail\n1,2,3,4,5,6\n2,3,4,5,6,7\n"))));

    [Theory]
    [InlineData("", "is empty")]
    [InlineData("y,a\n", "has no rows")]
    [InlineData("y,a,b\n1,2,3\n\n4,5\n6,7,8\n", "line 4: the row has 2 fields, and the header on line 1 has 3")]
    [InlineData("y,a,b\n1,2,3\n4,5,6,7\n6,7,8\n", "line 3: the row has 4 fields")]
    [InlineData("y,a\n1,2,3,4\n5,6,7,8\n", "line 2: the row has 4 fields, and the header on line 1 has 2")]
    [InlineData("y,a\n1,2,5\n2,3,5\n3,1,25\n", "line 2: the row has 3 fields")]
    [InlineData("y,a,b\n1,2,3\n4,\"5,6\n7,8,9\n", "line 3: a quote is opened")]
    [InlineData("y,a,b,a\n1,2,3,4\n", "columns 2 and 4")]
    [InlineData("y,a\n1,\"1,234\"\n2,\"5,678\"\n", "decimals or thousands")]
    [InlineData("y;a\n1;1,5\n2;2.5\n3;4.5\n", "line 2, column \"a\": \"1,5\" is not a number")]
    [InlineData("y,a,b\n1,,2\n3,NA,4\n", "all 2 values are missing. Leave it out with --drop a")]
    [InlineData("y,a\n1,5%\n2,5%\n3,7%\n", "\"5%\" is not a number")]
    [InlineData("y,a\n\0\u0001\u0002", "neither text nor")]
    public void A_faulty_table_is_refused_with_the_place_and_the_cause(string text, string message) => AssertRefused(Table(text), message);

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void Records_and_line_numbers_survive_the_cuts_between_chunks(int threads)
    {
        const int Rows = 40_000;
        var text = "y,note,a\r\n" + string.Concat(Enumerable.Range(0, Rows).Select(row => $"{row},\"say \"\"{row % 2}\"\",\r\n1,2\",{row}.5\r\n"));
        var data = Load(Table(text), threads);
        Assert.Equal(Enumerable.Range(0, Rows).Select(row => new[] { 1 - (row % 2), row % 2, row + 0.5 }), RowsOf(data.Features));
        AssertRefused(() => Load(Table(text + "1,,oops\r\n"), threads), $"line {(2 * Rows) + 2}, column \"a\"");
    }

    [Fact]
    public void A_gzip_file_that_is_cut_short_is_refused()
    {
        var bytes = SampleFiles.Gzip(Encoding.UTF8.GetBytes("y,a\n" + string.Concat(Enumerable.Range(0, 5000).Select(row => $"{row},{row}\n"))));
        AssertRefused(new DataRequest([Write(bytes[..^2000])]) { Target = "y" }, "cut short");
    }

    [Fact]
    public void A_compressed_bomb_is_refused()
    {
        var member = SampleFiles.Gzip(Encoding.ASCII.GetBytes(new string('1', 4 << 20)));
        AssertRefused(new DataRequest([Write([.. Enumerable.Repeat(member, 25).SelectMany(bytes => bytes)])]) { Target = "y" }, "expands to more than");
    }

    private static void AssertClean(LoadedData data)
    {
        Assert.Equal(Expected, RowsOf(data.Features));
        Assert.Equal([1, 2, 3], data.Side.Targets.Values);
        Assert.Equal(["âge", "b"], NamesOf(data));
    }
}
