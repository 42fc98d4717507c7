using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Side;

/// <summary>The columns of --covariates, which follow the data's features and are not penalised.</summary>
internal sealed class Covariates
{
    private readonly RawTable table;
    private readonly FeatureColumns columns;

    private Covariates(RowFile file, Outcomes outcomes, RowFile? targets, Survey survey, Reading reading)
    {
        table = file.Table;

        // One table often holds both the outcome and the covariates.
        var taken = outcomes.Taken.Where(_ => !table.Positional && targets?.Table.Positional != true).Select(column => column.Name).ToHashSet();
        foreach (var column in file.Values.Where(column => taken.Contains(column.Name)))
        {
            reading.Notices.Add($"{table.Path}: the column {InputFile.Quote(column.Name)} is a target or the weights, and so no covariate.");
        }

        var values = file.Values.Where(column => !taken.Contains(column.Name) && !(table.IsMatrix && column.Width is null));
        columns = new FeatureColumns(table, values, survey, reading);
    }

    /// <summary>Checks the file, if one is given.</summary>
    public static Covariates? Survey(RowFiles files, Outcomes outcomes, Survey survey, Reading reading) =>
        files.Covariates is { } file ? new Covariates(file, outcomes, files.Targets, survey, reading) : null;

    public bool Has(string name) => columns.Columns.Contains(table.Find(name));

    /// <summary>Refuses a covariate that is also a feature of the data.</summary>
    public void RequireOwnNames(string dataPath, IEnumerable<string> features, Problems problems)
    {
        foreach (var name in table.Positional ? [] : columns.Columns.Select(column => column.Name).Intersect(features))
        {
            problems.Add(
                $"{table.Path} and {dataPath} both have a column {InputFile.Quote(name)}.",
                $"Remove it from the covariates and add {new Mend("--unpenalized", name)}, or if it holds labels add {new Mend("--id", name)}.");
        }
    }

    public (TableFeatures Features, Preprocessing Preprocessing) Prepare(int[]? kept, double[]? keptWeights) =>
        columns.Prepare(kept, keptWeights);
}
