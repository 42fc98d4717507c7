using GapSafe.Formats.Gridded;
using GapSafe.Formats.Results;

namespace GapSafe.Formats.Report;

/// <summary>A result in words.</summary>
internal sealed class Answer(RunResult result, IReadOnlyList<int> strongest)
{
    private const int MostNotices = 50;

    private readonly DataDescription data = result.Description.Data;
    private readonly PathStep step = result.Chosen;
    private readonly double tolerance = result.Description.Options.Model.Tolerance;

    public string Title => $"{result.Model.PenaltyName()} for {Subject}";

    private string Subject => result.Model.Loss switch
    {
        Loss.Cox => $"the hazard of {Page.Short(data.TargetNames[^1])}",
        Loss.Poisson => $"the rate of {Page.Short(data.TargetNames[0])}",
        _ => data.TargetNames is [var only] ? Page.Short(only) : Counted(data.TargetNames.Count, "target"),
    };

    private string Gamma => result.Validation is { IsRelaxed: true } validation ? $"γ = {validation.Selected.Gamma:G4}, " : "";

    public static string MetricName(Metric metric) => metric switch
    {
        Metric.Mse => "mean squared error",
        Metric.Mae => "mean absolute error",
        Metric.Error => "misclassification rate",
        Metric.Auc => "area under the ROC curve",
        Metric.Concordance => "concordance",
        _ => "deviance",
    };

    public static string Counted(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    public Html Opening()
    {
        var certificates = result.Certificates.ToArray();
        var (failed, worst) = (certificates.Count(certificate => !certificate.Converged), certificates.Max(certificate => certificate.Gap));
        var proof = failed == 0
            ? Html.Of($"{(certificates.Length == 1 ? "Its one step is" : $"All {certificates.Length:N0} steps are")} certified: the worst duality gap is <b>{Tiny(worst)}</b>, within the tolerance of {Tiny(tolerance)}.")
            : Html.Of($"<b>{failed:N0} of {Counted(certificates.Length, "step")} did not converge</b>: the worst duality gap is <b>{Tiny(worst)}</b>, and the tolerance is {Tiny(tolerance)}.");
        var error = result.Validation is { } validation
            ? Page.Card($"Held-out {MetricName(validation.Metric)}", $"{validation.Selected.Mean:G4}", $"standard error {validation.Selected.StandardError:G2}")
            : Page.Card("Objective", $"{step.Objective:G4}", $"from {result.Steps[0].Objective:G4} at the first step");
        var notices = (data.Warnings ?? []).Select(warning => $"{warning.Problem} {warning.Remedy}")
            .Concat(Advice()).Concat(data.Notices).Concat(result.Notices).Take(MostNotices);
        return Html.Of($"""
            <header>
            <p class="brand">GapSafe report</p>
            <h1>{Title}</h1>
            <p class="answer">{Choice()} {Error()} {Features()} {proof}</p>
            <div class="cards">
            {Page.Card("Penalty", $"λ = {step.Lambda:G4}", $"τ = {result.Model.Tau:G4}, α = {result.Model.Alpha:G4}, {Gamma}step {result.ChosenStep}")}
            {error}
            {Page.Card("Features used", $"{step.Features.Count:N0}", $"of {data.Features:N0}, on {Counted(data.Rows, "row")}")}
            {Page.Card("Worst duality gap", Tiny(worst), failed == 0 ? "every step certified" : $"{Counted(failed, "step")} not certified", failed == 0 ? "good" : "bad")}
            </div>
            {Html.Join(notices.Select(notice => Html.Of($"""<p class="notice">{notice[..Math.Min(notice.Length, 2000)]}</p>""")))}
            </header>
            """);
    }

    public Html Method()
    {
        var (options, model, grid) = (result.Description.Options, result.Model, data.Preprocessing.Grid);
        var intercepts = string.Join(", ", step.Intercepts.Take(20).Select(value => $"{value:G5}")) + (model.Outputs > 20 ? ", …" : "");
        (string Term, string? Text)[] facts =
        [
            ("Data", Field.Listed(options.Data.Paths.Select(path => Page.Short(Path.GetFileName(path.TrimEnd('/', '\\')))))),
            ("Shape", $"{Counted(data.Rows, "row")}, {Counted(data.Features, "feature")}{(data.GroupCount is { } groups ? $" in {Counted(groups, "group")}" : "")}"),
            ("Rows", data.RowsInWords()),
            ("Events", data.Events is { } events ? $"{events:N0}, with {options.Model.Ties ?? Ties.Efron}'s method for ties" : null),
            ("Strata", data.Strata is { } strata ? Field.Listed(strata.Select(Page.Short)) : null),
            ("Offset", Source(options.Data.Offset)),
            ("Exposure", Source(options.Data.Exposure)),
            ("Lower bound", Source(options.Data.Lower)),
            ("Upper bound", Source(options.Data.Upper)),
            ("Variables", grid is null ? null : Field.Listed(grid.Fields.Select(Describe))),
            ("Period", grid is null ? null : string.Join("; ", Preparation(grid))),
            ("Loss", $"{model.LossName()}{(model.Classes is { } classes ? $", with the classes {Field.Listed(classes.Select(Page.Short))}" : "")}"),
            ("Intercept", options.Model.Intercept && model.Loss != Loss.Cox ? intercepts : "none"),
            ("Penalty", $"on {(options.Model.Standardize ? "standardised" : "unscaled")} features; {Counted(result.Steps.Count, "value")} of λ, from {result.Steps[0].Lambda:G4} to {result.Steps[^1].Lambda:G4}"),
            ("Outputs", options.Model.Ungrouped && model.Outputs > 1 ? "each coefficient is penalised by itself" : null),
            ("Relaxed", result.IsBlend ? $"{Gamma}for γ × the certified model + (1 − γ) × its refit without a penalty" : null),
            ("Time", $"{result.Seconds.Read:0.00} s to read, {result.Seconds.Solve:0.00} s to solve"),
            ("Data hash", Page.Short(data.Hash)),
        ];
        return Html.Of($"""
            <section><h2>How it was fitted</h2>
            <dl>{Html.Join(facts.Where(fact => fact.Text is not null).Select(fact => Html.Of($"<dt>{fact.Term}</dt><dd>{fact.Text}</dd>")))}</dl>
            <p>To check the path's gaps from the data and the coefficients alone, run <code>gapsafe verify</code> on this folder.</p></section>
            """);
    }

    private static string? Source(string? given) =>
        given is null ? null : Page.Short(Path.IsPathRooted(given) ? Path.GetFileName(given) : given);

    private static string Tiny(double value) => value == 0 ? "0" : $"{value:0.##e0}";

    private static string Describe(FieldDescription field) =>
        Page.Short(string.Join(", ", new[] { field.LongName, field.Units }.Where(text => text != "")) is { Length: > 0 } meaning ? $"{field.Name} ({meaning})" : field.Name);

    private static IEnumerable<string> Preparation(GridPreprocessing grid) => new[]
    {
        grid.Period,
        grid.Request.Deseasonalize ? "seasonal cycle removed" : null,
        grid.Request.Detrend ? "trend removed" : null,
        grid.Request.Lead > 0 ? $"the target lies {Counted(grid.Request.Lead, "time step")} ahead" : null,
        grid.Request.ExcludeKm > 0 ? $"points within {grid.Request.ExcludeKm:N0} km of the target left out" : null,
    }.OfType<string>();

    private Html Choice()
    {
        if (result.Validation is not { } validation)
        {
            return Html.Of($"This is a path of {Counted(result.Steps.Count, "model")}, none chosen by validation. The last has <b>λ = {step.Lambda:G4}</b>.");
        }

        var taus = validation.Grid.DistinctBy(point => point.Tau).Count() > 1 ? $"τ = {result.Model.Tau:G4}, " : "";
        var alphas = validation.Grid.DistinctBy(point => point.Alpha).Count() > 1 ? $"α = {result.Model.Alpha:G4}, " : "";
        var rule = result.Description.Options.CrossValidation?.Select == SelectionRule.OneStandardError ? ", the simplest within one standard error of the best" : "";
        var how = validation.FoldCount == 1 ? "Validation on held-out rows" : $"Cross-validation in {validation.FoldCount} folds";
        return Html.Of($"{how} chose the model with <b>{taus}{alphas}{Gamma}λ = {step.Lambda:G4}</b>{rule}.");
    }

    private Html Error()
    {
        if (result.Validation is not { Selected: var chosen } validation)
        {
            return Html.Empty;
        }

        var start = validation.Grid.FirstOrDefault(point =>
            (point.Tau, point.Alpha, point.Gamma, point.Step) == (chosen.Tau, chosen.Alpha, 1, 0));
        var against = start is not null && chosen.Step > 0 ? $", against {start.Mean:G4} at the strongest penalty" : "";
        return Html.Of($"Its held-out {MetricName(validation.Metric)} is <b>{chosen.Mean:G4}</b>{against}.");
    }

    private Html Features()
    {
        if (step.Features.Count == 0)
        {
            return Html.Of($"It uses <b>none</b> of the {Counted(data.Features, "feature")}.");
        }

        var places = data.Gridded ? $", at {Counted(step.Features.Select(column => Place.Split(data.FeatureName(column))?.Place).OfType<Place>().Distinct().Count(), "grid point")}" : "";
        var names = strongest.Take(Math.Min(3, step.Features.Count)).Select(column => Html.Of($"<code>{Page.Short(data.FeatureName(column))}</code>")).ToArray();
        var listed = names switch
        {
            [var first, var second, var third] => Html.Of($"are {first}, {second} and {third}"),
            [var first, var second] => Html.Of($"are {first} and {second}"),
            _ => Html.Of($"is {names[0]}"),
        };
        return Html.Of($"It uses <b>{step.Features.Count:N0} of {Counted(data.Features, "feature")}</b>{places}; the strongest {listed}.");
    }

    private IEnumerable<string> Advice() => result.Validation is not null && result.ChosenStep == result.Steps.Count - 1 && result.Steps.Count > 1
        ? ["The choice is the grid's smallest λ, so a still smaller one may do better. Try a smaller --lambda-ratio."]
        : [];
}
