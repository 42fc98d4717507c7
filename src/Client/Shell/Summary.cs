using GapSafe.Formats;
using GapSafe.Formats.Results;

namespace GapSafe.Client.Shell;

/// <summary>The closing lines of a fit: the model, its strongest features and its worst gap.</summary>
internal static class Summary
{
    private const int FeaturesShown = 8;
    private const int LongestName = 48;

    public static void Print(Terminal terminal, RunResult result)
    {
        var (model, data, step) = (result.Model, result.Description.Data, result.Chosen);
        var shape = $"{Counted(data.Rows, "row")} and {Counted(data.Features, "feature")}";
        terminal.Say($"{model.PenaltyName()}, {model.LossName()} loss{Outcome(model, data)}, on {shape}.");
        if (data.RowsInWords() is { } rows)
        {
            terminal.Say(rows);
        }

        var place = $"step {result.ChosenStep}, with tau {model.Tau}, alpha {model.Alpha} and lambda {step.Lambda:G4}";
        if (result.Validation is { Selected: var selected } validation)
        {
            var split = validation.FoldCount == 1 ? "on the held-out rows" : $"over {validation.FoldCount} folds";
            terminal.Say($"Selected: {place}.");
            if (validation.IsRelaxed)
            {
                terminal.Say(result.IsBlend
                    ? $"It is relaxed, with gamma {selected.Gamma}: 0 is the refit without a penalty, and 1 the certified model."
                    : "Its gamma is 1: the model was not relaxed.");
            }

            terminal.Say($"Its {Words.Of(validation.Metric)} {split} is {selected.Mean:G4}, with a standard error of {selected.StandardError:G2}.");
            if (result.ChosenStep > 0 && result.ChosenStep == result.Steps.Count - 1)
            {
                terminal.Say("That is the grid's last step: a smaller lambda may do better (see --lambda-ratio).");
            }
        }
        else
        {
            terminal.Say($"The path ends at {place}.");
        }

        PrintFeatures(terminal, result, step);
        var certificates = result.Certificates.ToArray();
        var certified = certificates.Count(certificate => certificate.Converged);
        terminal.Say(
            $"Certified: {certified:N0} of {Counted(certificates.Length, "step")}, worst gap {certificates.Max(certificate => certificate.Gap):0.#e0} " +
            $"(tolerance {result.Description.Options.Model.Tolerance:0.##e0}), solved in {result.Seconds.Solve:0.00} s.");
    }

    public static string Counted(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    private static string Outcome(FittedModel model, DataDescription data) => model switch
    {
        { Loss: Loss.Cox } =>
            $" for {Counted(data.Events ?? 0, "event")}{(data.Strata is { Count: > 1 } strata ? $" in {strata.Count:N0} strata" : "")}",
        { Loss: Loss.Multinomial } => $" over {model.Outputs} classes",
        { Classes: [var negative, var positive] } => $" for {positive} against {negative}",
        { Outputs: > 1 } => $" over {model.Outputs} outputs",
        _ => "",
    };

    // Strength is the effect of one standard deviation, so that a feature's unit does not decide its rank.
    private static void PrintFeatures(Terminal terminal, RunResult result, PathStep step)
    {
        var outputs = result.Model.Outputs;
        double Size(int k) => outputs == 1 ? step.Coefficients[k] : Math.Sqrt(Enumerable.Range(k * outputs, outputs).Sum(cell => Math.Pow(step.Coefficients[cell], 2)));
        var strongest = Enumerable.Range(0, step.Features.Count)
            .OrderByDescending(k => Math.Abs(Size(k)) * result.Deviations.GetValueOrDefault(step.Features[k], 1)).Take(FeaturesShown).ToArray();
        if (strongest.Length == 0)
        {
            terminal.Say("It uses no feature.");
            return;
        }

        var shown = step.Features.Count > FeaturesShown ? $". The strongest {FeaturesShown}" : "";
        var ratio = result.Model.RatioName();
        var numbers = outputs > 1 ? "norms of coefficients" : ratio is null ? "coefficients" : $"coefficients and {ratio}s";
        terminal.Say($"It uses {Counted(step.Features.Count, "feature")}{shown}, with these {numbers}:");
        var names = Array.ConvertAll(strongest, k => Terminal.Printable(result.Description.Data.FeatureName(step.Features[k])));
        var width = Math.Min(names.Max(name => name.Length), LongestName);
        foreach (var (name, k) in names.Zip(strongest))
        {
            var label = name.Length > width ? name[..(width - 3)] + "..." : name.PadRight(width);
            terminal.Say($"  {label}  {Size(k),11:G4}{(ratio is null ? "" : $"  {Math.Exp(Size(k)),11:G4}")}");
        }
    }
}
