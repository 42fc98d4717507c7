using GapSafe.Formats.Tables;

namespace GapSafe.Formats.Side;

/// <summary>The columns of --covariates, which follow the data's features and are not penalised.</summary>
internal sealed class Covariates
{
    private readonly RawTable table;
    private readonly FeatureColumns columns;

    private Covariates(RowFile file, RowColumns others, RowFile? targets, Survey survey, Reading reading)
    {
        table = file.Table;

        // One table often holds both the outcome and the covariates.
        var byName = !table.Positional && targets?.Table.Positional != true;
        var taken = others.Taken.Where(other => byName || file.Values.Contains(other.Column))
            .ToLookup(other => other.Column.Name, other => other.Option);
        foreach (var name in file.Values.Select(column => column.Name).Where(taken.Contains))
        {
            var option = taken[name].First();
            var role = option is ColumnRoles.TargetOption or "--weights" ? "a target or the weights" : $"that of {option}";
            reading.Notices.Add($"{table.Path}: the column {InputFile.Quote(name)} is {role}, and so no covariate.");
        }

        var values = file.Values.Where(column => !taken.Contains(column.Name) && !(table.IsMatrix && column.Width is null));
        columns = new FeatureColumns(table, values, survey, reading);
    }

    /// <summary>Checks the file, if one is given.</summary>
    public static Covariates? Survey(RowFiles files, RowColumns others, Survey survey, Reading reading) =>
        files.Covariates is { } file ? new Covariates(file, others, files.Targets, survey, reading) : null;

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
