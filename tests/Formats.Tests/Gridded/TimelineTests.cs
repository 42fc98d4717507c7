using GapSafe.Formats;
using static GapSafe.Tests.Gridded.GridFile;

namespace GapSafe.Tests.Gridded;

public sealed class TimelineTests : GridTests
{
    private static readonly GridFile Air = new("air", Months(0, 6));

    // Each holds March to August 2000.
    private static readonly Dictionary<string, GridFile> Stampings = new()
    {
        ["mid-month"] = new("sst", Months(2, 6, day: 16)),
        ["last day"] = new("sst", Months(3, 6, day: 0)),
        ["closing instant, with bounds"] = new("sst", Months(3, 6)) { Bounds = [.. Months(2, 6).Zip(Months(3, 6)).SelectMany(pair => new[] { pair.First, pair.Second })] },
        ["360 days"] = new("sst", [89, 119, 149, 179, 209, 239]) { Calendar = "360_day" },
        ["no leap years"] = new("sst", [.. new double[] { 59, 90, 120, 151, 181, 212 }.Select(day => day + (150 * 365))]) { Calendar = "noleap", TimeUnits = "days since 1850-01-01" },
    };

    public static TheoryData<string> StampingNames() => [.. Stampings.Keys];

    [Theory, MemberData(nameof(StampingNames))]
    public void Months_match_however_they_are_stamped(string stamping)
    {
        var data = Load(Request(Air, Stampings[stamping]));
        Assert.Equal([2000, 3000, 4000, 5000], data.Side.Targets.Values);
        Assert.Equal([10, 1010, 2010, 3010], Column(data, "sst@0,10"));
        Assert.Contains("The variables share 4 time steps, 2000-03 to 2000-06; 4 others are left out.", data.Description.Notices);
    }

    [Fact]
    public void A_variable_may_be_split_over_files_in_any_order()
    {
        GridFile Part(int first, int count) => Air with { Times = Months(first, count), Value = (step, latitude, longitude) => Air.Value(first + step, latitude, longitude) };
        Assert.Equal(Load(Request(Air)).Description.Hash, Load(Request(Part(3, 3), Part(0, 1), Part(2, 1), Part(1, 1))).Description.Hash);
    }

    [Fact]
    public void Falling_times_are_put_in_order() =>
        Assert.Equal([2000, 1000, 0], Load(Request(Air with { Times = [.. Months(0, 3).Reverse()] })).Side.Targets.Values);

    [Fact]
    public void Days_match_by_date_and_hours_by_time()
    {
        Assert.Equal([1000, 2000], Load(Request(new GridFile("air", [0, 1, 2]), new GridFile("sst", [1.5, 2.5, 3.5]))).Side.Targets.Values);
        Assert.Equal([0, 2000], Load(Request(new GridFile("air", [0, 0.25, 0.5, 0.75]), new GridFile("sst", [0, 0.5, 1]))).Side.Targets.Values);
    }

    [Fact]
    public void A_lead_pairs_features_with_a_later_target_and_never_across_a_gap()
    {
        var data = Load(Request(Air with { Times = [.. Months(0, 4), .. Months(12, 3)] }) with { Grid = new() { Lead = 2 } });
        Assert.Equal([2000, 3000, 6000], data.Side.Targets.Values);
        Assert.Equal([10, 1010, 4010], Column(data, "air@0,10"));
    }

    [Fact]
    public void A_lead_counts_seasons_in_seasonal_data() =>
        Assert.Equal([1000, 2000], Load(Request(Air with { Times = [.. Months(0, 7).Where((_, month) => month % 3 == 0)] }) with { Grid = new() { Lead = 1 } }).Side.Targets.Values);

    [Fact]
    public void Side_files_follow_the_rows_that_a_lead_keeps()
    {
        var data = Load(Request(Air) with { Grid = new() { Lead = 3 }, Weights = Folder.Write("weights.txt", "1\n2\n3\n4\n5\n6\n") });
        Assert.Equal([1.0, 2, 3], data.Side.RowWeights!);
    }

    [Fact]
    public void Periods_that_cannot_be_matched_are_refused()
    {
        Assert.Contains("covers 2001-01 to 2001-06", Refusal(Request(Air, new GridFile("sst", Months(12, 6)))));
        Assert.Contains("air has two values for 2000-06", Refusal(Request(Air, Air with { Times = Months(5, 3) })));
        Assert.Matches("sst in .* is daily, and air in .* is monthly", Refusal(Request(Air, new GridFile("sst", [0, 1, 2]))));
        Assert.Contains("smaller --lead", Refusal(Request(Air) with { Grid = new() { Lead = 5 } }));
        Assert.Contains("no month occurs twice", Refusal(Request(Air) with { Grid = new() { Deseasonalize = true } }));
    }

    [SkippableFact]
    public void Sea_temperatures_stamped_mid_month_join_winds_stamped_at_its_end()
    {
        var data = Load(new DataRequest([Repository.Shared("data/netcdf/HadISST_sst_5x5.nc"), Repository.Shared("data/netcdf/NCEP_wind10m_5x5.nc")]) { Target = "sst@0,-150", Missing = MissingPolicy.Mean });
        Assert.Equal((372, "1991-01 to 2021-12"), (data.Features.Rows, data.Description.Preprocessing.Grid!.Period));
        Assert.Equal(["sst@5,-150", "u@5,-150", "v@5,-150"], Names(data).Where(name => name.EndsWith("@5,-150", StringComparison.Ordinal)));
    }
}
