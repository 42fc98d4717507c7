using GapSafe.Formats;

namespace GapSafe.Tests.Tables;

public sealed class FitTableTests : ReaderTest
{
    private const string Gaps = "y,a,b,c\n1,2,,u\n2,NA,5,v\n3,4,7,u\n4,6,9,?\n5,0,3,u\n";

    [Theory]
    [InlineData("")]
    [InlineData("NA")]
    [InlineData("NaN")]
    [InlineData("nan")]
    [InlineData("?")]
    [InlineData("NULL")]
    [InlineData("#N/A")]
    public void Missing_values_are_counted_and_the_first_is_named(string mark) =>
        AssertRefused(Table($"y,a,b\n1,2,3\n2,4,{mark}\n3,{mark},5\n"), "2 values are missing", "line 3, column \"b\"", "--missing drop-rows");

    [Fact]
    public void Dropping_rows_equals_the_file_without_them()
    {
        var request = Table(Gaps) with { Missing = MissingPolicy.DropRows, Weights = Write("1\n2\n3\n4\n5\n"), FoldFile = Write("0\n0\n7\n0\n2\n") };
        var dropped = Load(request);
        Assert.Equal(Load(Table("y,a,b,c\n3,4,7,u\n5,0,3,u\n") with { Weights = Write("3\n5\n") }).Description.Hash, dropped.Description.Hash);
        Assert.Equal([1, 0], dropped.Side.FoldLabels!);
    }

    [Fact]
    public void Means_fill_numbers_and_indicators() =>
        Assert.Equal([[2, 6, 1, 0], [3, 5, 0, 1], [4, 7, 1, 0], [6, 9, 0.75, 0.25], [0, 3, 1, 0]], RowsOf(Load(Table(Gaps) with { Missing = MissingPolicy.Mean }).Features));

    [Fact]
    public void Means_follow_the_weights_and_never_fill_a_target()
    {
        var data = Load(Table("y,a,w\n1,1,3\n2,5,1\n3,99,0\n,50,1\n4,,1\n") with { Missing = MissingPolicy.Mean, Weights = "w" });
        Assert.Equal([[1], [5], [99], [2]], RowsOf(data.Features));
        Assert.Equal([3, 1, 0, 1], data.Side.RowWeights!);
    }

    [Theory]
    [InlineData("inf")]
    [InlineData("-Infinity")]
    [InlineData("1e999")]
    public void Infinity_is_always_an_error(string cell) => AssertRefused(Table($"y,a\n1,2\n2,{cell}\n") with { Missing = MissingPolicy.DropRows }, "line 3, column \"a\"", "infinite");

    [Fact]
    public void A_text_column_becomes_one_group_of_indicators_and_leaves_the_Lasso_the_default()
    {
        var data = Load(Table("y,a,site,ok\n1,5,north,TRUE\n2,6,east,False\n3,7,north,true\n"));
        Assert.Equal(["a", "site=east", "site=north", "ok"], NamesOf(data));
        Assert.Equal([[5, 0, 1, 1], [6, 1, 0, 0], [7, 0, 1, 1]], RowsOf(data.Features));
        Assert.Equal([0, 1, 1, 2], data.Side.Groups!);
        Assert.Equal(1, data.Description.DefaultTau());
    }

    [Theory]
    [InlineData(20, "id{0}")]
    [InlineData(20, "2024-01-{0:00}")]
    [InlineData(9000, "id{0}")]
    public void Text_that_differs_in_every_row_must_be_dropped(int rows, string format)
    {
        var request = Table("y,key,a\n" + string.Concat(Enumerable.Range(1, rows).Select(row => $"{row},{string.Format(null, format, row)},1\n")));
        AssertRefused(request, "column \"key\"", "--drop key");
        Assert.Equal(["a"], NamesOf(Load(request with { Drop = ["KEY"] })));
    }

    [Theory]
    [InlineData("North")]
    [InlineData("north.")]
    [InlineData("ｎｏｒｔｈ")]
    public void Levels_that_look_alike_stay_apart_with_a_notice(string other)
    {
        var data = Load(Table($"y,site\n1,north\n2,{other}\n3,north\n"));
        Assert.Equal(2, data.Features.Columns);
        Assert.Contains("look alike", data.Description.Notices[^1], StringComparison.Ordinal);
    }

    [Fact]
    public void A_stray_word_among_numbers_is_named() =>
        AssertRefused(Table("y,TP53\n1,2\n2,n.d.\n3,4\n"), "line 3, column \"TP53\": \"n.d.\" is not a number", "--drop TP53");

    [Fact]
    public void Control_characters_never_reach_a_message() =>
        Assert.DoesNotContain('\u001B', Assert.Throws<InputException>(() => Load(Table("y,a\u001B[2J\n1,2\n2,\u001B[2J\n3,4\n"))).Message);

    [Fact]
    public void A_target_matches_in_another_case_unless_that_is_ambiguous()
    {
        Assert.Equal(["Price"], Load(Table("Price,a\n1,2\n3,4\n", "price")).Description.TargetNames);
        AssertRefused(Table("Price,PRICE,a\n1,2,3\n", "price"), "\"Price\", \"PRICE\"");
        AssertRefused(Table("area,b,c,d,price\n1,2,3,4,5\n", "prcie"), "nearest names are \"price\"");
    }

    [Fact]
    public void Several_targets_keep_the_order_in_which_they_were_named()
    {
        var targets = Load(Table("p,a,q\n1,2,3\n4,5,6\n", "q, p")).Side.Targets;
        Assert.Equal([3, 6, 1, 4], targets.Values);
        Assert.Equal(2, targets.Outputs);
    }

    [Theory]
    [InlineData("well", "ill", "well", "ill")]
    [InlineData("TRUE", "false", "True", "false")]
    public void Text_targets_are_sorted_classes(string first, string second, string third, string negative)
    {
        var targets = Load(Table($"y,a\n{first},1\n{second},2\n{third},3\n")).Side.Targets;
        Assert.Equal([1, 0, 1], targets.Values);
        Assert.Equal(negative, targets.Classes![0]);
    }

    [Fact]
    public void Options_that_do_not_suit_the_table_are_refused()
    {
        var request = Table("y,a,w\n1,2,1\n3,4,-1\n");
        AssertRefused(request with { Target = null }, "--target", "\"y\", \"a\"");
        AssertRefused(request with { Drop = ["y"] }, "named twice");
        AssertRefused(request with { Drop = ["a", "w"] }, "no column left");
        AssertRefused(request with { Weights = "w" }, "line 3, column \"w\"", "negative");
        AssertRefused(request with { Weights = "ww" }, "neither a file nor a column");
        AssertRefused(request with { Grid = new GridRequest { Lead = 1 } }, "not gridded");
        AssertRefused(request with { Paths = [Path.Combine(Root, "absent.csv")] }, "does not exist");
    }
}
