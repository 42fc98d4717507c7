using GapSafe.Formats;

namespace GapSafe.Tests.Gridded;

/// <summary>ERA5's final values are its version 1, and the preliminary ones of the last months its version 5.</summary>
public sealed class VersionTests : GridTests
{
    // Both versions hold the third month.
    private static readonly GridFile Mixed = new("t2m", GridFile.Months(0, 4))
    {
        LevelName = "expver",
        Levels = [1, 5],
        Holds = (step, version) => version == 1 ? step <= 2 : step >= 2,
    };

    [Fact]
    public void The_versions_are_one_series_and_the_final_one_counts()
    {
        Assert.Equal([1, 1001, 2001, 3005], Load(Request(Mixed)).Side.Targets.Values);
        Assert.Equal([11, 1011, 2011, 3015], Column(Load(Request(Mixed with { Levels = [5, 1] })), "t2m@0,10"));
    }

    [Fact]
    public void They_continue_a_file_without_versions() =>
        Assert.Equal(
            [0, 1000, 1, 1001, 2001, 3005],
            Load(Request(Mixed, new GridFile("t2m", GridFile.Months(-2, 2)))).Side.Targets.Values);

    [Fact]
    public void A_version_that_is_named_stays_apart_in_fitting_and_predicting()
    {
        var request = Request(Mixed) with
        {
            Target = "t2m[1]@0,0",
            Grid = new() { Variables = ["t2m[1]"] },
            Missing = MissingPolicy.DropRows,
        };
        var data = Load(request);
        Assert.Equal([11, 1011, 2011], Column(data, "t2m[1]@0,10"));
        Assert.Equal(3, DataLoader.LoadNew(new(request.Paths), data.Description.Preprocessing, 1, CancellationToken.None).Features.Rows);
    }

    [Fact]
    public void Versions_that_are_a_string_for_each_step_change_nothing() =>
        Assert.Equal([0, 2, 4], Load(new DataRequest([Path.Combine(Fixtures, "era5.nc")]) { Target = "t2m@0,0" }).Side.Targets.Values);
}
