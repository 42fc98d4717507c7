using GapSafe.Formats;
using static GapSafe.Tests.Gridded.GridFile;

namespace GapSafe.Tests.Gridded;

public sealed class GridLayoutTests : GridTests
{
    private static readonly GridFile Air = new("air", Months(0, 4));
    private static readonly GridFile Wind = Air with { Variable = "u", Levels = [850, 500], Latitudes = [0], Longitudes = [360, 350, 10] };

    [Fact]
    public void A_grid_point_is_a_group_of_its_variables_and_levels_and_the_targets_group_leaves()
    {
        var data = Load(Request(Air, Wind));
        Assert.Equal(["air@10,0", "air@10,10", "air@0,10", "u[850]@0,10", "u[500]@0,10", "u[850]@0,-10", "u[500]@0,-10"], Names(data));
        Assert.Equal([0, 1, 2, 2, 2, 3, 3], data.Side.Groups!);
        Assert.Equal([850, 1850, 2850, 3850], Column(data, "u[500]@0,-10"));
    }

    [Theory]
    [InlineData("air@9,11", "air@10,10")]
    [InlineData("AIR @ 10.0, 370", "air@10,10")]
    [InlineData("air@1S,2°W", "air@0,0")]
    [InlineData("u[500]@0,−9.5", "u[500]@0,-10")]
    public void The_target_is_the_nearest_grid_point(string asked, string found) =>
        Assert.Equal([found], Load(Request(Air, Wind) with { Target = asked }).Description.TargetNames);

    [Theory]
    [InlineData(null, "needs a target")]
    [InlineData("air", "is not VAR@LAT,LON")]
    [InlineData("air@100,0", "latitude from -90 to 90")]
    [InlineData("temp@0,0", "Choose from: air, u[850], u[500]")]
    [InlineData("u@0,0", "several levels")]
    [InlineData("air@-60,100", "outside the grid")]
    public void A_target_that_cannot_be_found_is_explained(string? asked, string cause) => Assert.Contains(cause, Refusal(Request(Air, Wind) with { Target = asked }));

    [Fact]
    public void Variables_can_be_chosen_and_dropped_and_need_not_include_the_target()
    {
        Assert.Equal(["u[500]@0,-10", "u[500]@0,10"], Names(Load(Request(Air, Wind) with { Grid = new() { Variables = ["U"] }, Drop = ["u[850]"] })));
        Assert.Contains("No variable is left", Refusal(Request(Air) with { Drop = ["air"] }));
    }

    // Ten degrees of a great circle are 1,112 km, and the diagonal neighbour is 1,569 km away.
    [Theory]
    [InlineData(1111, 3)]
    [InlineData(1113, 1)]
    public void Points_near_the_target_are_excluded_by_distance(double km, int left) => Assert.Equal(left, Load(Request(Air) with { Grid = new() { ExcludeKm = km } }).Features.Columns);

    [Fact]
    public void The_target_never_stays_among_the_features_under_another_longitude()
    {
        var globe = Air with { Latitudes = [90, 0], Longitudes = [0, 180, 360] };
        Assert.Equal(["air@0,0", "air@0,180"], Names(Load(Request(globe) with { Target = "air@90,0" })));
        Assert.Equal(["air@90,0", "air@90,180", "air@0,180"], Names(Load(Request(globe))));
    }

    [Fact]
    public void One_name_at_two_resolutions_gives_two_variables_also_when_predicting()
    {
        var fine = Air with { Latitudes = [10], Longitudes = [5, 10], Value = (step, _, _) => -step };
        var data = Load(Request(Air, fine));
        Assert.Equal(["air:10x10@10,0", "air:10x10@10,10", "air:5x5@10,10", "air:10x10@0,10", "air:5x5@10,5"], Names(data));
        var stored = data.Description.Preprocessing with { Grid = data.Description.Preprocessing.Grid!.Keep([2]) };
        Assert.Equal([0, -1, -2, -3], DataLoader.LoadNew(new(Write(fine)), stored, 1, default).Features.Column(2).Values.ToArray());
    }

    [Fact]
    public void A_curvilinear_grid_may_come_as_one_dated_map_a_file()
    {
        var data = Load(new DataRequest([Path.Combine(Fixtures, "map-2000-02.nc"), Path.Combine(Fixtures, "map-2000-01.nc")]) { Target = "tos@40,-1" });
        Assert.Equal(["tos@40.25,0", "tos@41,-0.5", "tos@41.25,0.5"], Names(data));
        Assert.Equal([12, 22], Column(data, "tos@41,-0.5"));
        Assert.Equal("2000-01 to 2000-02", data.Description.Preprocessing.Grid!.Period);
    }

    [Fact]
    public void Two_quantities_of_one_name_at_one_place_are_refused() => Assert.Contains("air@10,10 is in both", Refusal(Request(Air, Air with { Longitudes = [10, 20] })));

    [Fact]
    public void Points_that_are_always_missing_are_left_out_and_counted()
    {
        var ocean = Air with { Value = (step, latitude, _) => latitude == 10 ? double.NaN : step };
        var data = Load(Request(ocean));
        Assert.Equal(["air@0,10"], Names(data));
        Assert.Contains("2 of the 3 grid points of air are always missing, and are left out.", data.Description.Notices);
        Assert.Contains("The nearest point with values is air@0,10.", Refusal(Request(ocean) with { Target = "air@10,10" }));
    }

    [Fact]
    public void Other_gaps_follow_the_missing_policy()
    {
        var request = Request(Air with { Value = (step, latitude, longitude) => (step, latitude, longitude) == (1, 10, 10) ? double.NaN : step * step });
        Assert.Contains("1 value is missing: air@10,10 at 2000-02.", Refusal(request));
        AssertNear([0, 13 / 3.0, 4, 9], Column(Load(request with { Missing = MissingPolicy.Mean }), "air@10,10"));
        var dropped = Load(request with { Missing = MissingPolicy.DropRows });
        Assert.Equal([0, 4, 9], dropped.Side.Targets.Values);
        Assert.Equal([0, 4, 9], Column(dropped, "air@0,10"));
        Assert.Equal([0, 4, 9], Load(request with { Target = "air@10,10", Missing = MissingPolicy.Mean }).Side.Targets.Values);
    }

    [Fact]
    public void Infinity_is_always_refused() =>
        Assert.Contains("air@10,0 is infinite at 2000-01", Refusal(Request(Air with { Value = (_, latitude, _) => 1 / (10 - latitude) }) with { Missing = MissingPolicy.Mean }));

    [Fact]
    public void A_given_series_keeps_every_grid_point_and_must_fit_the_period()
    {
        var request = Request(Air) with { Target = null, TargetFile = Folder.Write("y.txt", "1.5\n2\n3\n4\n") };
        var data = Load(request);
        Assert.Equal(4, data.Features.Columns);
        Assert.Equal([1.5, 2, 3, 4], data.Side.Targets.Values);
        Assert.Contains("has 2 values, and the gridded files share 4 time steps, 2000-01 to 2000-04", Refusal(request with { TargetFile = Folder.Write("short.txt", "1\n2\n") }));
        Assert.Contains("--exclude-km needs", Refusal(request with { Grid = new() { ExcludeKm = 5 } }));
    }

    [Fact]
    public void Streaming_gives_the_same_data_as_loading()
    {
        var request = new DataRequest([Path.Combine(Fixtures, "netcdf4.nc")]) { Target = "marked@0,180", Missing = MissingPolicy.Mean, Grid = new() { Detrend = true, Lead = 1 } };
        var loaded = Load(request);
        using var streamed = DataLoader.Open(request, 2, default);
        Assert.Equal(loaded.Description.Hash, streamed.Description.Hash);
        Assert.Equal(loaded.Features.Column(40).Values, streamed.Read([3, 39, 40]).Column(2).Values);
    }
}
