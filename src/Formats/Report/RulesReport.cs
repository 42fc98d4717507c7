using System.Text.Json.Nodes;

namespace GapSafe.Formats.Report;

/// <summary>What a comparison of screening rules measured.</summary>
/// <param name="Subject">The model and the data, in a few words, such as "Lasso on leukemia.csv".</param>
/// <param name="Features">The number of features.</param>
/// <param name="Groups">The number of groups; null when every feature is its own.</param>
/// <param name="Lambdas">The falling λ grid.</param>
/// <param name="Runs">One for each rule and tolerance.</param>
internal sealed record RuleComparison(string Subject, int Features, int? Groups, IReadOnlyList<double> Lambdas, IReadOnlyList<RuleRun> Runs);

/// <summary>One rule's path at one tolerance.</summary>
/// <param name="Rule">The rule's name. Gains are measured against the one named "none".</param>
/// <param name="Tolerance">The relative gap that was asked for.</param>
/// <param name="Seconds">The time of the whole path.</param>
/// <param name="Epochs">The passes over the whole path.</param>
/// <param name="Converged">Whether every step met the tolerance.</param>
/// <param name="Activity">What was still active as the solver went; it may be empty for all but the rule's tightest tolerance.</param>
internal sealed record RuleRun(string Rule, double Tolerance, double Seconds, long Epochs, bool Converged, IReadOnlyList<RuleActivity> Activity);

/// <summary>The features and groups that screening had not discarded, at a step of the path, after so many epochs.</summary>
internal readonly record struct RuleActivity(int Step, int Epoch, int Features, int Groups);

/// <summary>Writes the page of <c>compare-rules</c>, with the time bars and heat maps of Fercoq et al. (2015).</summary>
internal static class RulesReport
{
    private const int MostSteps = 200;

    public static void Write(RuleComparison comparison, Stream output)
    {
        var steps = Page.Thinned(comparison.Lambdas.Count, MostSteps);
        var traced = comparison.Runs.Where(run => run.Activity.Count > 0 && run.Rule != "none").GroupBy(run => run.Rule).Select(runs => runs.MinBy(run => run.Tolerance)!).ToList();
        var lastEpoch = traced.SelectMany(run => run.Activity).Select(point => point.Epoch).DefaultIfEmpty().Max();
        long[] epochs = [0, .. Enumerable.Range(0, 32).Select(power => 1L << power).TakeWhile(epoch => epoch < 2L * Math.Max(lastEpoch, 1))];
        var data = new JsonObject
        {
            ["lambdas"] = Page.Numbers(steps.Select(step => comparison.Lambdas[step])),
            ["epochs"] = Page.Array(epochs.Select(epoch => (JsonNode)epoch)),
            ["runs"] = Page.Array(comparison.Runs.Select(run => new JsonObject { ["rule"] = run.Rule, ["tolerance"] = run.Tolerance, ["seconds"] = Page.Number(run.Seconds) })),
            ["maps"] = Page.Array(traced.SelectMany(run => (JsonObject[])
            [
                HeatMap(run, "features", comparison.Features, point => point.Features, steps, epochs),
                .. comparison.Groups is { } groups ? [HeatMap(run, "groups", groups, point => point.Groups, steps, epochs)] : (JsonObject[])[],
            ])),
        };
        var body = Html.Of($"""
            <header><p class="brand">GapSafe report</p><h1>Screening rules: {Page.Short(comparison.Subject)}</h1><p class="answer">{Verdict(comparison)}</p></header>
            {Page.Figure("times", "Time for the whole path", $"Seconds to solve {Answer.Counted(comparison.Lambdas.Count, "value")} of λ, by the duality gap asked for. Shorter is better.")}
            {(traced.Count == 0 ? Html.Empty : Html.Of($"""
                <section><h2>What is still active</h2>
                <p>The share that each rule has not discarded, along the path and as the solver goes on. Lighter is better. After a step converges, its last share stands.</p>
                <div id="maps" class="panels"></div></section>
                """))}
            <section><h2>Runs</h2><div class="scroll"><table>
            <thead><tr><th>Rule</th><th>Tolerance</th><th>Seconds</th><th>Gain over no rule</th><th>Epochs</th><th>Certified</th></tr></thead>
            <tbody>{Html.Join(comparison.Runs.Select(run => Html.Of(
                $"<tr><td>{run.Rule}</td><td>{run.Tolerance:0.##e0}</td><td>{run.Seconds:0.000}</td><td>{Gain(comparison, run):0.0×}</td><td>{run.Epochs:N0}</td><td>{(run.Converged ? "yes" : "no")}</td></tr>")))}</tbody>
            </table></div></section>
            """);
        Page.Write(output, "Screening rules", body, data, "rules.js");
    }

    private static double? Gain(RuleComparison comparison, RuleRun run) =>
        comparison.Runs.FirstOrDefault(other => other.Rule == "none" && other.Tolerance == run.Tolerance)?.Seconds / run.Seconds;

    private static Html Verdict(RuleComparison comparison)
    {
        var failed = comparison.Runs.Count(run => !run.Converged);
        var proof = failed == 0 ? Html.Of($"Every step of every run is certified.") : Html.Of($"<b>{failed} of {Answer.Counted(comparison.Runs.Count, "run")} did not converge at every step.</b>");
        if (comparison.Runs.Where(run => run.Converged).OrderBy(run => run.Tolerance).ThenBy(run => run.Seconds).FirstOrDefault() is not { } best)
        {
            return proof;
        }

        var gain = Gain(comparison, best) is { } ratio ? Html.Of($", <b>{ratio:0.0} times as fast</b> as with no screening") : Html.Empty;
        var winner = best.Rule == "none"
            ? Html.Of($"<b>no rule</b> is faster than the {best.Seconds:0.000} s without screening")
            : Html.Of($"the fastest rule is <b>{best.Rule}</b>: {best.Seconds:0.000} s{gain}");
        return Html.Of($"On {Answer.Counted(comparison.Features, "feature")}, at a gap of {best.Tolerance:0.##e0}, {winner}. {proof}");
    }

    private static JsonObject HeatMap(RuleRun run, string noun, int total, Func<RuleActivity, int> count, int[] steps, long[] epochs)
    {
        var byStep = run.Activity.OrderBy(point => point.Epoch).ToLookup(point => point.Step);
        return new JsonObject
        {
            ["title"] = $"{run.Rule}: {noun}",
            ["total"] = total,
            ["counts"] = Page.Array(steps.Select(step => Page.Array(epochs.Select(epoch => (JsonNode)byStep[step].TakeWhile(point => point.Epoch <= epoch).Select(count).LastOrDefault(total))))),
        };
    }
}
