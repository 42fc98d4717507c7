using System.Text.Json.Nodes;
using GapSafe.Formats.Results;

namespace GapSafe.Formats.Report;

/// <summary>The survival curves of a Cox model's risk groups.</summary>
internal static class SurvivalChart
{
    private const int MostPoints = 600;

    public static Html Figure(RunResult result) => GroupsOf(result).Length == 0 ? Html.Empty : Page.Figure(
        "survival",
        "Survival by risk group",
        $"Kaplan-Meier curves of the fitted rows{(result.Description.Data.Strata is null ? "" : " of all strata together")}, "
        + $"grouped by the {(result.Validation is null ? "last" : "chosen")} model's score. "
        + "The model was fitted on these rows, so groups of new ones may lie closer together.");

    public static JsonObject? ToJson(RunResult result) => GroupsOf(result) is [_, ..] groups
        ? new JsonObject
        {
            ["time"] = Page.Short(result.Description.Data.TargetNames[^2]),
            ["groups"] = Page.Array(groups.Select((group, index) => Curve(group, Name(index, groups.Length)))),
        }
        : null;

    private static RiskGroup[] GroupsOf(RunResult result) => result.Chosen.Survival?.RiskGroups ?? [];

    private static string Name(int index, int groups) =>
        groups == 1 ? "all rows" : index == 0 ? "low risk" : index == groups - 1 ? "high risk" : "middle risk";

    private static JsonObject Curve(RiskGroup group, string name)
    {
        var points = Page.Thinned(group.Times.Length, MostPoints);
        return new JsonObject
        {
            ["name"] = name,
            ["rows"] = group.Rows,
            ["events"] = group.Events,
            ["times"] = Page.Array(points.Select(point => (JsonNode)group.Times[point])),
            ["shares"] = Page.Numbers(points.Select(point => group.Shares[point])),
        };
    }
}
