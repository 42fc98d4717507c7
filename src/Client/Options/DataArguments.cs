using System.CommandLine;
using GapSafe.Client.Shell;
using GapSafe.Formats;
using GapSafe.Formats.Side;

namespace GapSafe.Client.Options;

/// <summary>DATA, and the options that say how to read it and which side files go with it.</summary>
internal sealed class DataArguments
{
    private readonly Argument<string[]> paths = OptionOf.Files("DATA", "A table or a matrix (CSV, Excel, Parquet, .h5ad, .npy and more), or NetCDF files.");
    private readonly Option<string?> target = OptionOf.Text(
        "--target", "NAME[,NAME...]", "The columns to predict, of DATA or --y. Cox: [START,]TIME,EVENT. Gridded: VAR@LAT,LON.");
    private readonly Option<string?> targetFile = OptionOf.Text("--y", "FILE", "A file of targets, matched with DATA by label or date, or else in order.");
    private readonly Option<string[]> drop = OptionOf.Names("--drop", "NAME[,NAME...]", "Columns to leave out.");
    private readonly Option<string[]> categorical = OptionOf.Names("--categorical", "NAME[,NAME...]", "Columns of levels, even if those look like numbers.");
    private readonly Option<string[]> unpenalized = OptionOf.Names("--unpenalized", "NAME[,NAME...]", "Columns of DATA that are not penalised.");
    private readonly TableArguments table = new();
    private readonly Option<MissingPolicy?> missing = OptionOf.Choice<MissingPolicy>("--missing", "What to do with missing values (error).");
    private readonly Option<string?> weights = OptionOf.Text("--weights", "FILE|COLUMN", "A weight for each row.");
    private readonly Option<string[]> variables = OptionOf.Names("--variables", "A,B", "Gridded: the variables to use (all).");
    private readonly Option<bool> deseasonalize = OptionOf.Flag("--deseasonalize", "Gridded: centre each series month by month.");
    private readonly Option<bool> detrend = OptionOf.Flag("--detrend", "Gridded: remove each series' linear trend.");
    private readonly Option<int?> lead = OptionOf.Count("--lead", "STEPS", "Gridded: predict this many time steps ahead (0).", least: 0);
    private readonly Option<double?> excludeKm = OptionOf.Number("--exclude-km", "N", "Gridded: leave out points this near to the target (0).");
    private readonly Option<string?> groups = OptionOf.Text("--groups", "FILE", "A group label for each feature.");
    private readonly Option<int?> groupSize = OptionOf.Count("--group-size", "N", "Group every N consecutive features.", least: 1);
    private readonly Option<string?> groupWeights = OptionOf.Text("--group-weights", "FILE", "A weight for each group (the root of its size).");
    private readonly Option<string?> factors = OptionOf.Text("--penalty-factors", "FILE", "A factor for each feature (1): 0 is unpenalised, inf excluded.");
    private readonly TermArguments terms = new();
    private readonly Option<string?> lower = OptionOf.Text("--lower", "X|FILE", "The least value of every coefficient, or of each (-inf).");
    private readonly Option<string?> upper =
        OptionOf.Text("--upper", "X|FILE", "The greatest value of every coefficient, or of each (inf).");
    private readonly Option<bool> positive = OptionOf.Flag("--positive", "No coefficient is negative: the same as --lower 0.");

    public void AddTo(Command command)
    {
        command.Add(paths);
        command.With(target, targetFile, drop, categorical, unpenalized).With(table.Options);
        command.With(missing, weights, variables, deseasonalize, detrend, lead, excludeKm, groups, groupSize, groupWeights, factors);
        command.With(terms.Options).With(lower, upper, positive);
    }

    /// <summary>What was typed, over an earlier request or the defaults.</summary>
    public DataRequest Request(Invocation call, DataRequest? earlier = null)
    {
        call.AtMostOneOf(groups, groupSize);
        call.AtMostOneOf(positive, lower);
        var usual = earlier ?? new DataRequest([]);
        return terms.Request(call, table.Request(call, usual)) with
        {
            Paths = call.Get(paths),
            Target = call.Get(target) ?? usual.Target,
            TargetFile = call.Get(targetFile) ?? usual.TargetFile,
            Drop = call.Get(drop) ?? usual.Drop,
            Categorical = call.Get(categorical) ?? usual.Categorical,
            Unpenalized = call.Get(unpenalized) ?? usual.Unpenalized,
            Missing = call.Get(missing) ?? usual.Missing,
            Weights = call.Get(weights) ?? usual.Weights,
            GroupsFile = call.Get(groups) ?? usual.GroupsFile,
            GroupSize = call.Get(groupSize) ?? usual.GroupSize,
            GroupWeightsFile = call.Get(groupWeights) ?? usual.GroupWeightsFile,
            PenaltyFactorsFile = call.Get(factors) ?? usual.PenaltyFactorsFile,
            Lower = call.Get(positive) ? "0" : Checked(FeatureBounds.Lower, call.Get(lower)) ?? usual.Lower,
            Upper = Checked(FeatureBounds.Upper, call.Get(upper)) ?? usual.Upper,
            Grid = new GridRequest
            {
                Variables = call.Get(variables) ?? usual.Grid.Variables,
                Deseasonalize = call.Get(deseasonalize) || usual.Grid.Deseasonalize,
                Detrend = call.Get(detrend) || usual.Grid.Detrend,
                Lead = call.Get(lead) ?? usual.Grid.Lead,
                ExcludeKm = call.Get(excludeKm) ?? usual.Grid.ExcludeKm,
            },
        };
    }

    private static string? Checked(FeatureBounds side, string? value)
    {
        if (value is not null)
        {
            side.Check(value);
        }

        return value;
    }
}
