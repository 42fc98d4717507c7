using System.Text.Json;
using GapSafe.Formats;
using MathNet.Numerics;
using static GapSafe.Tests.Gridded.GridFile;

namespace GapSafe.Tests.Gridded;

public sealed class AnomalyTests : GridTests
{
    private static readonly GridRequest Both = new() { Deseasonalize = true, Detrend = true };
    private static readonly GridFile Air = new("air", Months(0, 41)) { Value = Weather };

    [Theory]
    [InlineData(true, false)]
    [InlineData(false, true)]
    [InlineData(true, true)]
    public void Months_are_centred_before_the_trend_is_removed(bool deseasonalize, bool detrend)
    {
        var data = Load(Request(Air) with { Grid = new() { Deseasonalize = deseasonalize, Detrend = detrend } });
        AssertNear(Expected(0, 0, deseasonalize, detrend)[..41], data.Side.Targets.Values);
        AssertNear(Expected(10, 10, deseasonalize, detrend)[..41], Column(data, "air@10,10"));
    }

    [Fact]
    public void A_given_series_becomes_anomalies_unless_it_holds_class_labels()
    {
        DataRequest Given(IEnumerable<double> values) => Request(Air) with { Target = null, TargetFile = Folder.Write("y.txt", string.Join('\n', values)), Grid = Both };
        AssertNear(Expected(3, 4)[..41], Load(Given(Enumerable.Range(0, 41).Select(step => Weather(step, 3, 4)))).Side.Targets.Values);
        double[] labels = [.. Enumerable.Range(0, 41).Select(step => step % 5 == 0 ? 1.0 : 0)];
        Assert.Equal(labels, Load(Given(labels)).Side.Targets.Values);
    }

    [Fact]
    public void A_series_that_is_only_a_cycle_becomes_exactly_constant()
    {
        var ice = Air with { Value = (step, latitude, longitude) => latitude == 10 ? -1.8 + (longitude * 0.01 * (step % 12)) : Weather(step, latitude, longitude) };
        var data = Load(Request(ice) with { Grid = Both });
        Assert.All(Column(data, "air@10,0").Concat(Column(data, "air@10,10")), value => Assert.Equal(0, value));
    }

    [Fact]
    public void New_files_lose_the_stored_cycle_and_trend_and_need_only_the_columns_in_use()
    {
        var fitted = Load(Request(Air, Air with { Variable = "unused" }) with { Grid = Both with { Lead = 3 } });
        var column = Array.IndexOf(Names(fitted), "air@10,10");
        var kept = fitted.Description.Preprocessing with { Grid = fitted.Description.Preprocessing.Grid!.Keep([column]) };
        var stored = JsonSerializer.Deserialize<Preprocessing>(JsonSerializer.Serialize(kept))!;

        // Later months, stamped otherwise, on a larger grid in another order.
        var later = new GridFile("air", Months(46, 3, day: 15)) { Latitudes = [0, 10, 20], Longitudes = [370, 380], Value = (step, latitude, longitude) => Weather(46 + step, latitude, longitude - 360) };
        var data = DataLoader.LoadNew(new(Write(later)), stored, 1, default);
        AssertNear(Expected(10, 10)[46..49], data.Features.Column(column).Values.ToArray());
        Assert.Equal(["2004-02", "2004-03", "2004-04"], data.Times!);
        AssertNear(Expected(10, 10)[46..47], DataLoader.LoadNew(new(Write(later with { Times = Months(46, 1) })), stored, 1, default).Features.Column(column).Values.ToArray());
    }

    [Fact]
    public void New_files_that_do_not_fit_the_model_are_refused()
    {
        var stored = Load(Request(Air) with { Grid = Both }).Description.Preprocessing;
        string Refused(GridFile file) => Assert.Throws<InputException>(() => DataLoader.LoadNew(new(Write(file)), stored, 1, default)).Message;
        Assert.Contains("lack 2 of the model's features, such as air@10,0", Refused(Air with { Latitudes = [0, 5] }));
        Assert.Contains("is daily, and the model's data is monthly", Refused(Air with { Times = [0, 1, 2] }));
        Assert.Contains("missing", Refused(Air with { Value = (step, _, _) => step == 3 ? double.NaN : 1 }));
    }

    private static double Weather(int step, double latitude, double longitude) =>
        280 + (10 * Math.Cos(step * Math.PI / 6)) + (0.05 * step) + Math.Sin((step * step) + latitude + (3 * longitude));

    /// <summary>Sixty months less the cycle and the line of the first 41.</summary>
    private static double[] Expected(double latitude, double longitude, bool deseasonalize = true, bool detrend = true)
    {
        double[] times = [.. Enumerable.Range(0, 60)];
        double[] raw = [.. times.Select(time => Weather((int)time, latitude, longitude))];
        double[] centred = [.. raw.Select((value, step) => value - (deseasonalize ? raw[..41].Where((_, other) => other % 12 == step % 12).Average() : 0))];
        var (level, slope) = detrend ? Fit.Line(times[..41], centred[..41]) : (0, 0);
        return [.. centred.Select((value, step) => value - level - (slope * step))];
    }
}
