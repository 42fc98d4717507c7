using System.Globalization;
using GapSafe.Formats;
using GapSafe.Formats.Gridded;
using GapSafe.Formats.Report;
using PuppeteerSharp;

namespace GapSafe.Tests.Report;

public sealed class BrowserTests(Chromium chromium) : IClassFixture<Chromium>, IDisposable
{
    private const string Names = "#coefficients tbody td:first-child";

    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public Task A_climate_report_draws_every_chart_and_maps_the_support() => chromium.Visit(Reports.Write(Reports.Winds, folder), async page =>
    {
        Assert.Equal(["path", "curve", "surface", "map", "gaps", "screening"], await DrawnCharts(page));
        Assert.Contains("chosen", await Texts(page, "#curve text"));
        Assert.Contains("τ = 0.5", await Texts(page, "#surface text"));
        var target = (await SeriesData(page, "#map", 2))[0];
        Assert.Equal([-10, 52.5], target);
        var places = UsedAt(Reports.Winds.ChosenStep).Select(name => Place.Split(name)!.Value.Place).ToHashSet();
        Assert.Equal(places, (await SeriesData(page, "#map", 1)).Select(point => new Place(point[1], point[0])).ToHashSet());

        // The colour of the coasts.
        Assert.NotEmpty(await Texts(page, "#map [stroke='#9aa3ab']"));
    });

    [SkippableFact]
    public Task The_table_sorts_filters_and_follows_the_slider() => chromium.Visit(Reports.Write(Reports.Winds, folder), async page =>
    {
        var chosen = Reports.Winds.Steps[Reports.Winds.ChosenStep];
        await page.ClickAsync("#coefficients th:nth-child(3) button");
        var shown = await Texts(page, "#coefficients tbody td:nth-child(3)");
        Assert.Equal(chosen.Coefficients.OrderDescending(), shown.Select(text => double.Parse(text, CultureInfo.InvariantCulture)), (exact, rounded) => Math.Abs((rounded / exact) - 1) < 1e-4);

        await page.EvaluateExpressionAsync("byId('step').value = 5; byId('step').dispatchEvent(new Event('input'))");
        Assert.Equal(UsedAt(5).Order(), (await Texts(page, Names)).Order());
        await page.TypeAsync("#filter", "@50,");
        Assert.Equal(UsedAt(5).Where(name => name.Contains("@50,")).Order(), (await Texts(page, Names)).Order());
    });

    [SkippableFact]
    public Task Names_that_look_like_markup_stay_text() => chromium.Visit(Reports.Write(Reports.Awkward(folder), folder), async page =>
    {
        Assert.Equal(["Lasso for <b>kind</b>"], await Texts(page, "h1"));
        Assert.Equal(Reports.AwkwardNames.Order(), (await Texts(page, Names)).Order());
        Assert.Equal(Reports.AwkwardNames.Order(), (await Texts(page, "#coefficients th"))[^3..].Order());
        Assert.Contains(Reports.AwkwardNames[2], await Texts(page, "#path text"));
        await page.EvaluateExpressionAsync("echarts.getInstanceByDom(byId('path')).dispatchAction({ type: 'showTip', seriesIndex: 0, dataIndex: 6 })");
        Assert.Contains(await Texts(page, "#path div"), text => text.StartsWith(Reports.AwkwardNames[1], StringComparison.Ordinal));
        Assert.False(await page.EvaluateExpressionAsync<bool>("'ran' in window || document.images.length > 0"));
    });

    [SkippableFact]
    public Task A_model_of_one_step_and_no_features_still_has_a_report()
    {
        var constant = new DataRequest([folder.Write("flat.csv", "y,x\n1,2\n1,3\n1,5\n1,4\n")]) { Target = "y" };
        return chromium.Visit(Reports.Write(Reports.Fit(constant, new FitOptions(), new CrossValidationOptions { Folds = 2 }), folder), async page =>
        {
            Assert.Contains("It uses none of the 1 feature.", (await Texts(page, ".answer"))[0]);
            Assert.Equal(["path", "curve", "gaps", "screening"], await DrawnCharts(page));
        });
    }

    [SkippableFact]
    public Task A_relaxed_Cox_report_has_hazard_ratios_survival_curves_and_a_line_for_each_gamma()
    {
        var rows = Enumerable.Range(0, 60)
            .Select(row => $"{Math.Exp(Math.Cos(row * row) - Math.Sin(row))},{Math.Sign(row % 4)},{Math.Sin(row)}\n");
        var request = new DataRequest([folder.Write("cox.csv", $"t,e,x\n{string.Concat(rows)}")]) { Target = "t,e", Loss = Loss.Cox };
        var result = Reports.Fit(request, new FitOptions { Loss = Loss.Cox, LambdaCount = 6 }, new CrossValidationOptions { Relax = true });
        return chromium.Visit(Reports.Write(result, folder), async page =>
        {
            Assert.Equal(["path", "curve", "survival", "surface", "gaps", "screening"], await DrawnCharts(page));
            Assert.Contains("γ = 0.25", await Texts(page, "#curve text"));
            Assert.Equal("Hazard ratio", (await Texts(page, "#coefficients th"))[3]);
            var ratio = double.Parse((await Texts(page, "#coefficients td"))[3], CultureInfo.InvariantCulture);
            Assert.Equal(result.Chosen.Coefficients[0], Math.Log(ratio), 1e-3);
            double ShareAtOne(double[][] curve) => curve.Last(point => point[0] <= 1)[1];
            Assert.True(ShareAtOne(await SeriesData(page, "#survival", 0)) > ShareAtOne(await SeriesData(page, "#survival", 2)));
        });
    }

    [SkippableFact]
    public Task Rules_get_time_bars_and_heat_maps()
    {
        RuleActivity[] activity = [new(0, 0, 4, 2), new(1, 0, 80, 16), new(1, 3, 10, 3)];
        RuleRun[] runs = [new("none", 1e-8, 6, 900, true, []), new("gap-sphere", 1e-8, 0.5, 900, true, activity), new("gap-sphere", 1e-4, 0.1, 50, true, [])];
        using (var output = File.Create(folder["rules.html"]))
        {
            RulesReport.Write(new RuleComparison("Lasso on <i>.csv", 100, 20, [1, 0.1], runs), output);
        }

        return chromium.Visit(folder["rules.html"], async page =>
        {
            Assert.Contains("the fastest rule is gap-sphere: 0.500 s, 12.0 times as fast", (await Texts(page, ".answer"))[0]);
            Assert.Equal(3, (await DrawnCharts(page)).Length);

            // The rows are epochs 0, 1, 2 and 4.
            Assert.Equal([4, 4, 4, 4, 80, 80, 80, 10], (await SeriesData(page, "#maps .chart", 0)).Select(cell => cell[2]));
        });
    }

    private static IEnumerable<string> UsedAt(int step) => Reports.Winds.Steps[step].Features.Select(Reports.Winds.Description.Data.FeatureName);

    private static Task<string[]> Texts(IPage page, string selector) =>
        page.EvaluateFunctionAsync<string[]>("selector => [...document.querySelectorAll(selector)].map(node => node.textContent)", selector);

    private static Task<double[][]> SeriesData(IPage page, string selector, int series) =>
        page.EvaluateFunctionAsync<double[][]>("(selector, k) => echarts.getInstanceByDom(document.querySelector(selector)).getOption().series[k].data", selector, series);

    private static Task<string[]> DrawnCharts(IPage page) =>
        page.EvaluateExpressionAsync<string[]>("[...document.querySelectorAll('.chart')].filter(chart => chart.querySelector('svg path') && !chart.innerHTML.includes('NaN')).map(chart => chart.id)");
}
