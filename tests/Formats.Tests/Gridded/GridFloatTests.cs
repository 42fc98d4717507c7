using GapSafe.Formats;
using static GapSafe.Tests.Gridded.GridFile;

namespace GapSafe.Tests.Gridded;

public sealed class GridFloatTests : GridTests
{
    private static readonly GridFile Doubles = new("air", Months(0, 30))
    {
        Value = (step, latitude, longitude) => step == 4 && latitude > 0 ? double.NaN : (float)Math.Sin(step + latitude + (2 * longitude)),
    };

    [Theory]
    [InlineData(false, false, sizeof(float))]
    [InlineData(true, false, sizeof(double))]
    [InlineData(false, true, sizeof(double))]
    public void Floats_stay_floats_unless_means_or_anomalies_change_them(bool fills, bool detrends, int bytesPerValue)
    {
        DataRequest Study(GridFile file) => Request(file) with
        {
            Missing = fills ? MissingPolicy.Mean : MissingPolicy.DropRows,
            Grid = new() { Detrend = detrends },
        };
        var request = Study(Doubles with { AsFloats = true });

        var whole = Load(request);
        using var streamed = DataLoader.Open(request, 1, CancellationToken.None);

        Assert.Equal(bytesPerValue * whole.Features.StoredValues, whole.Features.Bytes);
        Assert.Equal(bytesPerValue * 2 * whole.Features.Rows, streamed.Read([0, 2]).Bytes);
        Assert.Equal(Load(Study(Doubles)).Description.Hash, whole.Description.Hash);
        Assert.Equal(whole.Description.Hash, streamed.Description.Hash);
    }

    [Fact]
    public void One_file_of_doubles_keeps_all_in_doubles()
    {
        var early = new GridFile("air", Months(0, 3)) { AsFloats = true };
        var late = new GridFile("air", Months(3, 3)) { Value = (_, _, _) => 0.1 };

        var data = Load(Request(early, late));

        Assert.Equal(0.1, Column(data, Names(data)[0])[^1]);
    }
}
