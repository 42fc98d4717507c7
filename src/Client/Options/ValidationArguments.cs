using System.CommandLine;
using System.Globalization;
using GapSafe.Client.Shell;

namespace GapSafe.Client.Options;

/// <summary>How cross-validation splits the rows and chooses a model.</summary>
internal sealed class ValidationArguments
{
    private readonly Option<int?> folds = OptionOf.Count("--folds", "K", "The number of folds (5).", least: 2);
    private readonly Option<string?> foldFile = OptionOf.Text("--fold-file", "FILE", "A fold label for each row.");
    private readonly Option<double?> holdout = OptionOf.Number("--holdout", "SHARE", "Hold out this share of the rows once, in place of folds.");
    private readonly Option<Split?> split = OptionOf.Choice<Split>("--split", "How rows are dealt (blocks for gridded data, else random).");
    private readonly Option<long?> seed = OptionOf.Parsed<long?>(
        "--seed", "N", "Seeds a random split (0).", "a whole number", text => long.TryParse(text, CultureInfo.InvariantCulture, out var number) ? number : null);

    private readonly Option<Metric?> metric =
        OptionOf.Choice<Metric>("--metric", "The held-out error (mse for squared loss, else deviance).");
    private readonly Option<SelectionRule?> select = OptionOf.Choice<SelectionRule>("--select", "The best lambda, or the largest within one standard error of it (min).");
    private readonly Option<bool> relax = OptionOf.Flag("--relax", "Also try blends of each model with its unpenalised refit.");
    private readonly Option<int?> patience =
        OptionOf.Count("--patience", "N", "End a grid after N steps without a better error.", least: 1);

    public void AddTo(Command command) => command.With(folds, foldFile, holdout, split, seed, metric, select, relax, patience);

    public string? FoldFile(Invocation call)
    {
        call.AtMostOneOf(folds, foldFile, holdout);
        call.AtMostOneOf(foldFile, split);
        return call.Get(foldFile);
    }

    public CrossValidationOptions Options(Invocation call, bool gridded)
    {
        var usual = new CrossValidationOptions();
        return new CrossValidationOptions
        {
            Folds = call.Get(folds) ?? usual.Folds,
            Holdout = call.Get(holdout),
            Split = call.Get(split) ?? (gridded ? Split.Blocks : usual.Split),
            Seed = call.Get(seed) ?? usual.Seed,
            Metric = call.Get(metric),
            Select = call.Get(select) ?? usual.Select,
            Relax = call.Get(relax),
            Patience = call.Get(patience),
        };
    }
}
