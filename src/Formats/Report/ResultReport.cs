using GapSafe.Formats.Results;

namespace GapSafe.Formats.Report;

/// <summary>Writes report.html: the answer in words, then the charts and the coefficients.</summary>
internal static class ResultReport
{
    public static void Write(RunResult result, Stream output)
    {
        var charts = new ResultCharts(result);
        var answer = new Answer(result, charts.Strongest);
        var mapped = result.Description.Data.Preprocessing.Grid is not null;
        var body = Html.Of($"""
            {answer.Opening()}
            <div class="explore">
            <label for="step">Step along the path</label><input id="step" type="range"><output id="step-facts" for="step"></output>
            <button id="step-reset" type="button">Back to the {(result.Validation is null ? "last" : "chosen")} step</button>
            </div>
            <div class="row">{PathFigure(result)}{CurveFigure(result.Validation)}</div>
            {SurvivalChart.Figure(result)}
            {SurfaceFigure(result.Validation)}
            {(mapped ? MapFigure() : Html.Empty)}
            <div class="row">
            {Page.Figure("gaps", "Duality gap", "Each gap bounds how far a step's objective is from the best possible one, as a share of the null objective. Below the line, a step is certified.")}
            {(result.Model.Alpha == 0 ? Html.Empty : ScreeningFigure(result))}
            </div>
            <section>
            <h2>Coefficients</h2>
            <p>On the data's own scale. The effect is the change in {Predicted(result.Model)} for one standard deviation of the feature.
            {Ratios(result.Model)} Click a heading to sort.</p>
            <div class="controls"><input id="filter" type="search" placeholder="Find a feature" aria-label="Find a feature"><span id="table-count"></span></div>
            <div class="scroll"><table id="coefficients"><thead></thead><tbody></tbody></table></div>
            </section>
            {answer.Method()}
            """);
        string[] maps = mapped ? ["land.js", "map.js"] : [];
        Page.Write(output, answer.Title, body, charts.ToJson(), ["path.js", "validation.js", "survival.js", "table.js", .. maps]);
    }

    private static Html ScreeningFigure(RunResult result) => Page.Figure(
        "screening",
        "Features screened",
        $"Screening proves that a feature's coefficient is zero. The solver need only look at those that are left.{Saving(result)}");

    private static string Saving(RunResult result)
    {
        var reads = result.Steps.Sum(step => step.Effort.ValuesRead ?? double.NaN);

        // The papers' solvers read the matrix by themselves.
        return reads > 0 && reads < result.Steps.Count && result.Description.Options.Method.Solver == SolverKind.Auto
            ? $" To prove {Answer.Counted(result.Steps.Count, "step")}, scans of the other features read {reads:0.0} times the matrix;"
                + $" checking each against every feature would read it {result.Steps.Count:N0} times."
            : "";
    }

    private static string Predicted(FittedModel model) => model switch
    {
        { Loss: Loss.Logistic, Classes: [_, var positive] } => $"the log-odds of “{Page.Short(positive)}”",
        { Loss: Loss.Multinomial } => "the classes' scores",
        { Loss: Loss.Poisson } => "the logarithm of the rate",
        { Loss: Loss.Cox } => "the logarithm of the hazard",
        _ => "the prediction",
    };

    private static string Ratios(FittedModel model) => model.RatioName() is { } ratio
        ? $"The {ratio} is for one unit of the feature, or for one standard deviation. The penalty draws it towards 1."
        : "";

    private static Html PathFigure(RunResult result) => Page.Figure(
        "path",
        "Coefficient path",
        $"{(result.Model.Alpha == 0 ? "Coefficients grow" : "Features enter")} as the penalty λ falls. A line is one feature's effect"
        + $"{(result.IsBlend ? " in the relaxed model" : "")}"
        + $"{(result.Model.Outputs > 1 ? ", as a norm over the outputs" : "")}; the strongest are named.");

    private static Html CurveFigure(ValidationTable? validation) => validation is null ? Html.Empty : Page.Figure(
        "curve",
        "Cross-validation",
        $"The {Answer.MetricName(validation.Metric)} on rows that the fit did not see, with a band of one standard error."
        + (validation.IsRelaxed ? " γ = 1 is the penalised model, and γ = 0 its refit without a penalty." : "")
        + (Varies(validation, point => (point.Tau, point.Alpha)) ? " Grey lines are the other penalties tried." : ""));

    private static Html SurfaceFigure(ValidationTable? validation) => validation is null || !HasSurface(validation) ? Html.Empty : Page.Figure(
        "surface",
        "Every penalty tried",
        $"The held-out {Answer.MetricName(validation.Metric)}, coloured by rank: darker is better, and the ring marks the choice. "
        + (Varies(validation, point => point.Tau) ? "τ = 0 selects whole groups, τ = 1 single features."
            : Varies(validation, point => point.Alpha) ? "A smaller α adds more ridge."
            : "A smaller γ shrinks the chosen features less."));

    private static bool HasSurface(ValidationTable validation) => Varies(validation, point => (point.Tau, point.Alpha, point.Gamma));

    private static bool Varies<T>(ValidationTable validation, Func<GridPoint, T> key) => validation.Grid.DistinctBy(key).Skip(1).Any();

    private static Html MapFigure() => Html.Of($"""
        <section>
        <h2>Where the predictors are</h2>
        <p>The grid points that the model uses; larger and darker is stronger. Dashes bound the data and what is excluded. Ctrl + scroll zooms.</p>
        <div class="controls"><select id="map-field" aria-label="Variable"></select><label><input id="map-close" type="checkbox"> Zoom to the predictors</label><span id="map-count"></span></div>
        <div id="map" class="chart" role="img" aria-label="Map of the predictors"></div>
        </section>
        """);
}
