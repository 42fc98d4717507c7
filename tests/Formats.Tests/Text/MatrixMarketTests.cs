using GapSafe.Formats;
using static GapSafe.Tests.SampleFiles;

namespace GapSafe.Tests.Text;

public sealed class MatrixMarketTests : RawTableTest
{
    [Theory]
    [InlineData("coordinate real general\n% note\n\n3 3 3\n3 1 -2.5E-1\n 1\t2  4 \n\n1 2 1", "0 5 0|0 0 0|-0.25 0 0")]
    [InlineData("Coordinate Integer Symmetric\r\n3 3 2\r\n2 2 7\r\n3 1 2\r\n", "0 0 2|0 7 0|2 0 0")]
    [InlineData("coordinate real skew-symmetric\n3 3 1\n3 2 2\n", "0 0 0|0 0 -2|0 2 0")]
    [InlineData("coordinate pattern general\n3 2 2\n1 1\n3 2\n", "1 0|0 0|0 1")]
    [InlineData("array real general\n3 2\n1\n2\n3\n4\n5\n6\n", "1 4|2 5|3 6")]
    [InlineData("array real symmetric\n3 3\n1\n2\n3\n4\n5\n6\n", "1 2 3|2 4 5|3 5 6")]
    [InlineData("array integer skew-symmetric\n3 3\n1\n2\n3\n", "0 -1 -2|1 0 -3|2 3 0")]
    public void Each_kind_of_matrix_is_read(string body, string rows)
    {
        var text = Bytes($"%%MatrixMarket matrix {body}");
        Assert.All([text, Gzip(text)], bytes =>
        {
            var matrix = Load(Matrix(bytes, 3)).Features;
            Assert.Equal(body[0] != 'a', matrix.IsSparse);
            Assert.Equal(rows, string.Join('|', RowsOf(matrix).Select(row => string.Join(' ', row))));
        });
    }

    [Fact]
    public void Comments_and_entries_may_fill_many_chunks()
    {
        const int Size = 300;
        var entries = Enumerable.Range(0, Size * Size).Select(k => $"{(k % Size) + 1} {(k / Size) + 1} {k}\n");
        var comments = string.Concat(Enumerable.Repeat("% a comment\r\n", 100_000));
        var text = $"%%MatrixMarket matrix coordinate real general\n{comments}{Size} {Size} {Size * Size}\n{string.Concat(entries)}";
        Assert.Equal(
            Enumerable.Range(0, Size * Size).Select(k => (object)(double)k),
            Read(Bytes(text)).Columns.Values.SelectMany(cells => cells));
        AssertRefused(Bytes(text + "1 x 1"), "line 190003", "\"x\"");
    }

    [Theory]
    [InlineData("coordinate complex general\n1 1 1\n1 1 1 2\n", "is complex")]
    [InlineData("coordinate real general\n2 2 2\n1 1 1\n", "claims 2 entries, and lists 1")]
    [InlineData("coordinate real general\n2 2 1\n1 1 1\n2 2 1\n", "lists more")]
    [InlineData("coordinate real general\n2 2 1\n0 1 1\n", "line 3: \"0\" stands where a row from 1 to 2")]
    [InlineData("coordinate real general\n2 2 1\n1 3 1\n", "a column from 1 to 2")]
    [InlineData("coordinate real general\n2 2 1\n1 1\n", "the line ends where a number")]
    [InlineData("coordinate real general\n2 2 1\n1 1 1,5\n", "\"1,5\"")]
    [InlineData("coordinate pattern general\n2 2 1\n1 1 5\n", "the end of the line")]
    [InlineData("coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1\n", "outside the triangle")]
    [InlineData("coordinate real symmetric\n2 3 1\n2 1 1\n", "must be square")]
    [InlineData("coordinate real general\n2 1000000000 1\n1 1 1\n", "claims 1,000,000,000 columns")]
    [InlineData("coordinate real general\n1000000000 1000000000 9999999999999\n1 1 1\n", "and lists 1")]
    [InlineData("array real symmetric\n1000000000 1000000000\n1\n", "and lists 1")]
    [InlineData("coordinate real general\n% nothing more\n", "ends before the size")]
    public void A_faulty_file_is_refused(string body, string finding) => AssertRefused(Bytes($"%%MatrixMarket matrix {body}"), finding);

    [Fact]
    public void The_lists_of_Cell_Ranger_name_a_matrix_that_they_fit()
    {
        var path = Path.Combine(Root, "GSM1_matrix.mtx");
        File.WriteAllText(path, "%%MatrixMarket matrix coordinate integer general\n3 2 2\n1 2 5\n3 1 7\n");
        File.WriteAllBytes(Path.Combine(Root, "GSM1_features.tsv.gz"), Gzip(Bytes("E1\tTP53\tGene\nE2\tACTB\tGene\nE3\tTP53\tGene\n")));
        File.WriteAllText(Path.Combine(Root, "GSM1_barcodes.tsv"), "AAC-1\nGGT-1\n");

        var data = Load(new DataRequest([path]) { Transpose = true, TargetFile = Write("cell,y\nGGT-1,2\nAAC-1,1\n") });

        Assert.Equal(["TP53", "ACTB", "TP53-1"], NamesOf(data));
        Assert.Equal([[0, 0, 7], [5, 0, 0]], RowsOf(data.Features));
        Assert.Equal([1, 2], data.Side.Targets.Values);

        File.AppendAllText(Path.Combine(Root, "GSM1_barcodes.tsv"), "TTT-1\n");
        Assert.True(Read(path).Table.IsMatrix);
    }
}
