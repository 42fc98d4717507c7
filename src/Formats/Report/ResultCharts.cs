using System.Text.Json.Nodes;
using GapSafe.Formats.Gridded;
using GapSafe.Formats.Results;

namespace GapSafe.Formats.Report;

/// <summary>The numbers behind a result's charts. Their size is bounded, however many features, steps and penalties there are.</summary>
internal sealed class ResultCharts
{
    private const int MostSteps = 200;
    private const int MostMixes = 150;
    private const int MostOutputs = 24;
    private const int MostFields = 500;
    private const int FeatureBytes = 6_000_000;

    // Ridge uses every feature at every step, and its weakest tell a reader nothing. On a map, they do.
    private const int RidgeFeatureBytes = 1_500_000;

    private readonly RunResult result;
    private readonly DataDescription data;
    private readonly int[] shown;

    // For each column, its coefficient (or the norm of its coefficients) at each shown step.
    private readonly Dictionary<int, double[]> paths = [];

    public ResultCharts(RunResult result)
    {
        (this.result, data) = (result, result.Description.Data);
        shown = Page.Thinned(result.Steps.Count, MostSteps, result.ChosenStep);
        var (outputs, models) = (result.Model.Outputs, result.Models);
        foreach (var (position, index) in shown.Index())
        {
            var step = models[index];
            foreach (var (k, column) in step.Features.Index())
            {
                var path = paths.TryGetValue(column, out var known) ? known : paths[column] = new double[shown.Length];
                path[position] = outputs == 1 ? step.Coefficients[k] : Enumerable.Range(k * outputs, outputs).Aggregate(0.0, (norm, cell) => double.Hypot(norm, step.Coefficients[cell]));
            }
        }

        var chosen = Array.IndexOf(shown, result.ChosenStep);
        Strongest = [.. paths.OrderByDescending(pair => pair.Value[chosen] != 0).ThenByDescending(pair => Math.Abs(pair.Value[chosen]) * Deviation(pair.Key))
            .ThenByDescending(pair => pair.Value.Max(Math.Abs) * Deviation(pair.Key)).Select(pair => pair.Key)];
    }

    /// <summary>The columns that the path uses: first the chosen model's, by their effect, then the others.</summary>
    public int[] Strongest { get; }

    public JsonObject ToJson()
    {
        var steps = Array.ConvertAll(shown, index => result.Steps[index]);
        var foldGaps = result.Validation?.Folds.ToLookup(point => point.Step, point => point.Gap);
        return new JsonObject
        {
            ["featureCount"] = data.Features,
            ["tolerance"] = result.Description.Options.Model.Tolerance,
            ["chosen"] = Array.IndexOf(shown, result.ChosenStep),
            ["steps"] = Page.Array(shown.Select(index => (JsonNode)index)),
            ["lambdas"] = Page.Numbers(steps.Select(step => step.Lambda)),
            ["gaps"] = Page.Numbers(steps.Select(step => step.Gap)),
            ["foldGaps"] = foldGaps is null ? null : Page.Numbers(shown.Select(index => foldGaps[index].DefaultIfEmpty(double.NaN).Max())),
            ["nonzeros"] = Page.Array(steps.Select(step => (JsonNode)step.Features.Count)),
            ["active"] = Page.Array(steps.Select(step => (JsonNode)step.Effort.ActiveFeatures)),
            ["outputCount"] = result.Model.Outputs,
            ["outputs"] = Page.Array(OutputNames().Select(name => (JsonNode)Page.Short(name))),
            ["ratio"] = result.Model.RatioName(),
            ["table"] = result.IsBlend ? ResultFolder.RelaxedFile : ResultFolder.CoefficientsFile,
            ["survival"] = SurvivalChart.ToJson(result),
            ["features"] = Page.Array(Features()),
            ["validation"] = result.Validation is { } validation ? Validation(validation) : null,
            ["map"] = data.Preprocessing.Grid is { } grid ? Map(grid) : null,
        };
    }

    private static JsonArray Coordinates(Place place) => [place.Longitude, place.Latitude];

    private static JsonObject Map(GridPreprocessing grid) => new()
    {
        ["target"] = grid.Target is { } target ? Coordinates(target) : null,
        ["excludedDegrees"] = Page.Number(grid.Request.ExcludeKm / Place.KmPerDegree),
        ["fields"] = Page.Array(grid.Fields.Take(MostFields).Select(field => new JsonObject
        {
            ["name"] = Page.Short(field.Name),
            ["meaning"] = Page.Short(field.LongName),
            ["box"] = Page.Numbers([field.Grid.West, field.Grid.East, field.Grid.South, field.Grid.North]),
            ["cell"] = Page.Numbers([field.Grid.LongitudeStep, field.Grid.LatitudeStep]),
        })),
    };

    private double Deviation(int column) => result.Deviations.GetValueOrDefault(column, 1);

    private IEnumerable<string> OutputNames() => result.Model.Outputs == 1 ? [] : result.OutputNames.Take(MostOutputs);

    private IEnumerable<JsonObject> Features()
    {
        var (step, outputs, bytes) = (result.Chosen, result.Model.Outputs, 0);
        var mostBytes = result.Model.Alpha == 0 && !data.Gridded ? RidgeFeatureBytes : FeatureBytes;
        var positions = step.Features.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        foreach (var column in Strongest)
        {
            var (name, path) = (data.FeatureName(column), paths[column]);
            var first = Math.Max(Array.FindIndex(path, value => value != 0), 0);
            var feature = new JsonObject
            {
                ["name"] = Page.Short(name),
                ["deviation"] = Page.Number(Deviation(column)),
                ["first"] = first,
                ["path"] = Page.Numbers(path[first..(Array.FindLastIndex(path, value => value != 0) + 1)]),
            };
            if (outputs > 1 && positions.TryGetValue(column, out var k))
            {
                feature["outputs"] = Page.Numbers(Enumerable.Range(k * outputs, Math.Min(outputs, MostOutputs)).Select(cell => step.Coefficients[cell]));
            }

            if (data.Gridded && Place.Split(name) is var (field, place))
            {
                (feature["field"], feature["place"]) = (Page.Short(field), Coordinates(place));
            }

            if ((bytes += feature.ToJsonString().Length) > mostBytes)
            {
                yield break;
            }

            yield return feature;
        }
    }

    private JsonObject Validation(ValidationTable validation)
    {
        var chosen = validation.Selected;
        var mixes = validation.Grid.GroupBy(point => (point.Alpha, point.Tau, point.Gamma)).OrderBy(mix => mix.Key)
            .Select(mix => mix.OrderBy(point => point.Step).ToArray()).ToList();
        bool IsChosen(GridPoint[] mix) => (mix[0].Tau, mix[0].Alpha, mix[0].Gamma) == (chosen.Tau, chosen.Alpha, chosen.Gamma);
        var steps = Page.Thinned(mixes.Max(mix => mix.Length), MostSteps, chosen.Step);
        JsonArray Along(GridPoint[] mix, Func<GridPoint, double> value) => Page.Numbers(steps.Where(step => step < mix.Length).Select(step => value(mix[step])));
        return new JsonObject
        {
            ["metric"] = Answer.MetricName(validation.Metric),
            ["higherIsBetter"] = validation.Metric is Metric.Auc or Metric.Concordance,
            ["sharedGrid"] = result.Description.Options.Model.Lambdas is not null,
            ["chosen"] = Array.IndexOf(steps, chosen.Step),
            ["mixes"] = Page.Array(Page.Thinned(mixes.Count, MostMixes, mixes.FindIndex(IsChosen)).Select(index => mixes[index]).Select(mix => new JsonObject
            {
                ["tau"] = Page.Number(mix[0].Tau),
                ["alpha"] = Page.Number(mix[0].Alpha),
                ["gamma"] = Page.Number(mix[0].Gamma),
                ["isChosen"] = IsChosen(mix),
                ["lambdas"] = Along(mix, point => point.Lambda),
                ["means"] = Along(mix, point => point.Mean),
                ["errors"] = Along(mix, point => point.StandardError),
            })),
        };
    }
}
