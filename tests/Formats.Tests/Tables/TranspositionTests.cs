using GapSafe.Formats;

namespace GapSafe.Tests.Tables;

public sealed class TranspositionTests : ReaderTest
{
    private const string Genes = "gene\ts1\ts2\ts3\ng1\t1\t2\t3\ng2\t4\t5\t6\n";

    [Theory]
    [InlineData(Genes, "g1")]
    [InlineData("s1\ts2\ts3\ng1\t1\t2\t3\ng2\t4\t5\t6\n", "g1")]
    [InlineData("probe,symbol,s1,s2,s3,\ng1,TP53,1,2,3,\ng2,TP53,4,5,6,\n", "g1")]
    [InlineData("Geneid,Chr,Start,End,Strand,Length,s1,s2,s3\ng1,1,10,90,+,80,1,2,3\ng2,2,15,45,-,30,4,5,6\n", "g1")]
    [InlineData("EntrezID,s1,s2,s3\n7157,1,2,3\n672,4,5,6\n", "7157")]
    public void Features_in_rows_keep_their_names_and_samples_their_labels(string text, string first)
    {
        var data = Load(new([Write(text)]) { TargetFile = Write("id,y\ns3,30\ns1,10\ns2,20\n"), Transpose = true });
        Assert.Equal([[1, 4], [2, 5], [3, 6]], RowsOf(data.Features));
        Assert.Equal([10, 20, 30], data.Side.Targets.Values);
        Assert.Null(data.Description.LeftOut);
        Assert.Equal(first, NamesOf(data)[0]);
    }

    [Fact]
    public void Samples_may_be_called_by_numbers_and_a_row_of_totals_is_no_feature()
    {
        var genes = Write("name,17,12,15\ng1,1.5,2,3\ng2,4.5,5,6\nTotal protein,1,1,1.5\nTotal,7,8,10.5\n");
        var data = Load(new([genes]) { TargetFile = Write("id,y\n12,20\n15,30\n17,10\n"), Transpose = true });
        Assert.Equal(["g1", "g2", "Total protein"], NamesOf(data));
        Assert.Equal([10, 20, 30], data.Side.Targets.Values);
    }

    [Fact]
    public void A_row_may_be_the_target_and_a_sample_may_be_dropped()
    {
        var data = Load(Table(Genes + "g3\t7\t8\t9\nclass\till\twell\twell\n", "class") with { Transpose = true, Drop = ["s2", "g2"] });
        Assert.Equal([[1, 7], [3, 9]], RowsOf(data.Features));
        Assert.Equal(["ill", "well"], data.Side.Targets.Classes!);
    }

    [Fact]
    public void A_matrix_of_floats_stays_one()
    {
        var data = Load(Matrix(SampleFiles.Npy<float>("<f4", "2, 3", [1, 2, 3, 4, 5, 6]), 3) with { Transpose = true });
        Assert.Equal([[1, 4], [2, 5], [3, 6]], RowsOf(data.Features));
        Assert.Equal(6 * sizeof(float), data.Features.Bytes);
    }

    [Fact]
    public void New_rows_may_come_either_way()
    {
        var fitted = Load(new([Write(Genes)]) { TargetFile = Write("1\n2\n3\n"), Transpose = true });
        var turned = LoadNew(Write("gene,n1,n2\ng2,8,10\ng1,7,9\n"), fitted);
        Assert.Equal([[7, 8], [9, 10]], RowsOf(turned.Features));
        Assert.Equal("n2", turned.Labels![1]);
        Assert.Equal([[7, 8]], RowsOf(LoadNew(Write("g2,g1\n8,7\n"), fitted).Features));
    }

    [Theory]
    [InlineData(Genes, "1\n2\n3\n")]
    [InlineData(Genes, "id,y\ns3,30\ns1,10\ns2,20\n")]
    [InlineData(Genes + "g3\t7\t8\t9\n", "id,y\ns3,30\ns1,10\ns2,20\n")]
    public void The_option_is_suggested_where_the_columns_fit(string text, string targets) =>
        AssertRefused(new DataRequest([Write(text)]) { TargetFile = Write(targets) }, "add --transpose");

    [Fact]
    public void The_option_is_suggested_where_a_row_has_the_name_of_the_target() => AssertRefused(Table(Genes, "g2"), "add --transpose");
}
