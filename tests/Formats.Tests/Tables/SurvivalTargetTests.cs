using GapSafe.Formats;

namespace GapSafe.Tests.Tables;

public sealed class SurvivalTargetTests : ReaderTest
{
    [Theory]
    [InlineData("1", "0")]
    [InlineData("TRUE", "false")]
    [InlineData("Yes", "no")]
    [InlineData("dead", "alive")]
    [InlineData("1:DECEASED", "0:LIVING")]
    [InlineData("2", "1")]
    public void Events_are_read_in_their_usual_spellings_and_in_the_order_named(string happened, string censored)
    {
        var data = Load(Cox($"e,x,t\n{happened},1,5\n{censored},2,0\n{happened},4,7\n"));

        Assert.Equal([5, 0, 7, 1, 0, 1], data.Side.Targets.Values);
        Assert.Equal(["x"], NamesOf(data));
        Assert.Equal(2, data.Description.Events);
        Assert.Equal(happened == "2", data.Description.Warnings is [{ Problem: var problem }] && problem.Contains("2 is an event"));
    }

    [Theory]
    [InlineData("t,e,x\n5,1,1\n-2,0,2\n", "t,e", "line 3, column \"t\": the time -2 is negative")]
    [InlineData("t,e,x\n5,1,1\n2,0,2\n3,2,3\n", "t,e", "line 4, column \"e\": \"2\" is neither an event nor")]
    [InlineData("t,e,x\n5,yes,1\n2,lost,2\n", "t,e", "line 3, column \"e\": \"lost\" is neither")]
    [InlineData("t,e,x\n5,1,1\n1,0,2\n", "e,t", "name this column last")]
    [InlineData("t,e,x\n5,0,1\n2,0,2\n", "t,e", "column \"e\": no row has an event")]
    [InlineData("t,e,x\n5,1,1\n2,,2\n", "t,e", "missing, at")]
    [InlineData("t,e,x\n2020-01-05,1,1\n2020-02-01,0,2\n", "t,e", "line 2, column \"t\": \"2020-01-05\" is not a number")]
    [InlineData("s,t,e,x\n-1,5,1,1\n2,2,0,2\n", "s,t,e", "line 3, column \"t\": the stop 2 is not after the start 2")]
    [InlineData("t,e,x\n5,1,1\n2,0,2\n", "t", "--target TIME,EVENT")]
    public void A_bad_time_or_event_is_refused_with_its_place(string table, string target, string expected) =>
        AssertRefused(Cox(table) with { Target = target }, expected);

    [Fact]
    public void An_event_counts_only_in_a_row_that_is_used()
    {
        var request = Cox("t,e,w,x\n5,1,0,1\n2,0,1,2\n3,1,1,\n4,0,1,5\n") with { Weights = "w", Missing = MissingPolicy.DropRows };

        AssertRefused(request, "no row of positive weight has an event");
    }

    [Fact]
    public void A_column_named_after_censoring_is_warned_of() =>
        Assert.Contains("censoring", Load(Cox("t,CNSR,x\n5,1,1\n2,0,2\n") with { Target = "t,cnsr" }).Description.Warnings![0].Problem);

    [Theory]
    [InlineData("id,e,site,t\nc,1,b,7\na,1,b,5\nb,0,a,2\n", "t,e", "site")]
    [InlineData("id,t,site,e\nc,7,b,1\na,5,b,1\nb,2,a,0\n", null, "site")]
    [InlineData("5,1\n2,0\n7,1\n", null, null)]
    public void Times_events_and_strata_may_come_from_a_second_file(string file, string? target, string? strata)
    {
        var data = Load(Cox("id,x\na,1\nb,2\nc,4\n") with { TargetFile = Write(file), Target = target, Strata = strata });

        Assert.Equal([5, 2, 7, 1, 0, 1], data.Side.Targets.Values);
        Assert.Equal(strata is null ? null : [1, 0, 1], data.Side.Terms.Strata);
    }

    [Fact]
    public void Strata_are_no_features_and_several_columns_are_crossed()
    {
        var data = Load(Cox("site,sex,t,e,x\nb,1,5,1,1\na,2,2,0,2\nb,1,7,1,4\nb,2,7,1,3\n") with { Strata = "site,sex" });

        Assert.Equal(["x"], NamesOf(data));
        Assert.Equal(["a, 2", "b, 1", "b, 2"], data.Description.Strata);
        Assert.Equal([1, 0, 1, 2], data.Side.Terms.Strata!);
    }

    [Fact]
    public void Strata_that_look_alike_are_warned_of()
    {
        var data = Load(Cox("site,t,e,x\nnorth,5,1,1\nNorth,2,0,2\nnorth,7,1,4\n") with { Strata = "site" });

        Assert.Contains("look alike", Assert.Single(data.Description.Warnings!).Problem);
    }

    [Theory]
    [InlineData("pair")]
    [InlineData("90071992547409920")]
    public void Matched_pairs_may_be_more_strata_than_a_feature_has_levels(string prefix)
    {
        var rows = Enumerable.Range(0, 10_000).Select(row => $"1,{row % 2},{row % 7},{prefix}{row / 2:0000}\n");

        var data = Load(Cox(string.Concat(rows.Prepend("t,e,x,pair\n"))) with { Strata = "pair" });

        Assert.Equal(Enumerable.Range(0, 10_000).Select(row => row / 2), data.Side.Terms.Strata!);
    }

    private DataRequest Cox(string text) => Table(text, "t,e") with { Loss = Loss.Cox };
}
