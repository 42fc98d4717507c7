using GapSafe.Formats;

namespace GapSafe.Tests.Gridded;

/// <summary>Time axes whose units declare no dates.</summary>
public sealed class PlainAxisTests : GridTests
{
    [Fact]
    public void Plain_years_match_by_year()
    {
        var data = Load(Request(Plain("tas", "year", Count(1950, 48)), Plain("pr", "year", Count(1970, 48))));
        Assert.Equal(Count(20, 28).Select(step => 1000 * step), data.Side.Targets.Values);
        Assert.Equal(Count(0, 28).Select(step => (1000 * step) + 10), Column(data, "pr@0,10"));
        Assert.Equal("1970 to 1997", data.Description.Preprocessing.Grid!.Period);
    }

    [Theory]
    [InlineData("date", "", "20000201 20000301 20000401")]
    [InlineData("time", "YYYYMM", "200002 200003 200004")]
    [InlineData("time", "month as %Y%m.%f", "200002.5 200003.5 200004.5")]
    [InlineData("time", "year A.D.", "2000.125 2000.20833333 2000.29166667")]
    [InlineData("t", "", "2000.083 2000.167 2000.25")]
    public void Packed_dates_and_decimal_years_join_declared_months(string axis, string units, string times)
    {
        var data = Load(Request(
            new GridFile("air", GridFile.Months(0, 6)),
            Plain("sst", axis, Numbers(times)) with { TimeUnits = units }));
        Assert.Equal([1000, 2000, 3000], data.Side.Targets.Values);
        Assert.Equal("2000-02 to 2000-04", data.Description.Preprocessing.Grid!.Period);
    }

    [Theory]
    [InlineData("0.5 1.5 2.5 3.5", "2.5 3.5 4.5 5.5", "2 3", "0 1")]
    [InlineData("10 20 30", "30 20 10", "0 1 2", "2 1 0")]
    [InlineData("0 1 2 3", "2 3 4 5", "2 3", "0 1")]
    [InlineData("0 1 2", "1 2 3", "0 1 2", "0 1 2")]
    [InlineData("0 1 2", "0 30 60", "0 1 2", "0 1 2")]
    [InlineData("1950 1951 1952", "1 2 3", "0 1 2", "0 1 2")]
    [InlineData("1950 1950 1951", "7 7 7", "0 1 2", "0 1 2")]
    public void Values_match_by_value_and_counts_by_position(string one, string other, string stepsOfOne, string stepsOfOther)
    {
        var data = Load(Request(Plain("air", "time", Numbers(one)), Plain("sst", "time", Numbers(other))));
        Assert.Equal(Numbers(stepsOfOne), data.Side.Targets.Values.Select(value => value / 1000));
        Assert.Equal(Numbers(stepsOfOther), Column(data, "sst@0,10").Select(value => (value - 10) / 1000));
    }

    [Fact]
    public void Values_that_cannot_be_matched_are_refused()
    {
        var (early, late) = (Plain("air", "step", [10, 20, 30]), Plain("sst", "step", [40, 50, 60]));
        Assert.Contains("covers 40 to 60", Refusal(Request(early, late)));
        Assert.Contains("have no values to match them by", Refusal(Request(early, late, Plain("u", "step", [0, 1, 2]))));
    }

    [Theory]
    [InlineData("1950 1955 1960 1965 1970")]
    [InlineData("1954 1953 1952 1951 1950")]
    [InlineData("2000010100 2000010106 2000010112 2000010118 2000010200")]
    public void Dating_an_even_axis_changes_no_value(string times)
    {
        LoadedData Detrended(double[] axis) => Load(Request(Uneven(axis)) with { Grid = new() { Detrend = true } });
        Assert.Equal(Detrended(Count(0, 5)).Description.Hash, Detrended(Numbers(times)).Description.Hash);
    }

    [Theory]
    [InlineData(0, "step 0")]
    [InlineData(1950, "1950")]
    public void A_model_predicts_from_plain_years_whether_or_not_it_knows_them_for_dates(int firstFitted, string firstLabel)
    {
        double[] years = [1950, 1955, 1960, 1965, 1970];
        var fitted = Load(Request(Uneven(firstFitted == 0 ? Count(0, 5) : years)) with { Grid = new() { Detrend = true } });
        var fresh = DataLoader.LoadNew(new(Write(Uneven(years))), fitted.Description.Preprocessing, 1, CancellationToken.None);
        Assert.Equal(firstLabel, fresh.Times![0]);
        AssertNear(fitted.Features.Column(0).Values.ToArray(), fresh.Features.Column(0).Values.ToArray());
    }

    private static GridFile Plain(string variable, string axis, double[] times) =>
        new(variable, times) { TimeName = axis, TimeUnits = "" };

    private static GridFile Uneven(double[] times) =>
        Plain("air", "time", times) with { Value = (step, latitude, longitude) => Math.Sin((step * step) + latitude + (2 * longitude)) };

    private static double[] Count(int first, int count) => [.. Enumerable.Range(first, count).Select(number => (double)number)];

    private static double[] Numbers(string text) =>
        [.. text.Split(' ').Select(word => double.Parse(word, System.Globalization.CultureInfo.InvariantCulture))];
}
