using GapSafe.Matrices;

namespace GapSafe.Formats.Tables;

/// <summary>The columns of one table that are to give features: first checked, and then turned into numbers over the rows that stay.</summary>
internal sealed class FeatureColumns
{
    private const int Listed = 3;

    private readonly RawTable table;
    private readonly Survey survey;
    private readonly Reading reading;
    private readonly List<RawColumn> columns;
    private readonly List<int> levelled = [];

    /// <summary>Checks every column that holds more than finite numbers.</summary>
    public FeatureColumns(RawTable table, IEnumerable<RawColumn> candidates, Survey survey, Reading reading)
    {
        (this.table, this.survey, this.reading) = (table, survey, reading);
        columns = [.. candidates.Where(column => ColumnRoles.RequireReadable(table, column, reading.Problems))];
        ColumnRoles.RefuseRepeatedNames(table, columns, reading.Problems);
        var categorical = reading.Request.Categorical is null ? [] : columns.Where(column => survey.IsCategorical(table, column)).ToHashSet();
        var doubtful = columns.SelectMany(column =>
            categorical.Contains(column) ? column.Slots : column.Slots.Where(table.Store.MayBeIrregular));
        var padding = new HashSet<RawColumn>();
        foreach (var (slot, cells) in table.Store.Each(doubtful, reading.Cancellation))
        {
            var census = new ColumnCensus(table, slot, cells, survey.Rows);
            if (census is { Present: 0, Column.IsUnnamed: true })
            {
                // A delimiter at the end of every line makes such a column.
                padding.Add(census.Column);
            }
            else
            {
                Check(census, categorical.Contains(census.Column));
            }
        }

        columns.RemoveAll(padding.Contains);
        survey.Suspects.Look(table, columns.Except(categorical), reading.Cancellation);
    }

    public IReadOnlyList<RawColumn> Columns => columns;

    /// <summary>The features of the kept rows, and the record of how they were made.</summary>
    public (TableFeatures Features, Preprocessing Preprocessing) Prepare(int[]? kept, double[]? keptWeights)
    {
        if (columns.Count == 0)
        {
            throw new InputException(
                $"{table.Path} has no column left to be a feature.",
                "Keep at least one beside the target. Fields may be separated by commas, semicolons, tabs, bars or spaces.");
        }

        var preprocessing = Describe(Levels());
        int[] slots = [.. columns.SelectMany(column => column.Slots)];
        if (preprocessing.Missing == MissingPolicy.Mean)
        {
            var unfilled = new TableFeatures(table, slots, preprocessing, kept);
            preprocessing = preprocessing with { Means = Means(unfilled, preprocessing, keptWeights) };
        }

        return (new TableFeatures(table, slots, preprocessing, kept), preprocessing);
    }

    private static double? Mean(Column cells, double[]? weights, double total)
    {
        // Sums start from the first value, so that a constant column stays exactly constant when filled.
        var (shift, sum, present, absent) = (cells.IsDense ? double.NaN : 0, 0.0, 0.0, 0.0);
        var values = cells.Values;
        for (var k = 0; k < values.Length; k++)
        {
            var weight = weights?[cells.IsDense ? k : cells.Rows[k]] ?? 1;
            if (double.IsNaN(values[k]))
            {
                absent += weight;
            }
            else if (weight > 0)
            {
                shift = double.IsNaN(shift) ? values[k] : shift;
                (sum, present) = (sum + (weight * (values[k] - shift)), present + weight);
            }
        }

        var mean = shift + (sum / (cells.IsDense ? present : total - absent));
        return double.IsFinite(mean) ? mean : null;
    }

    private void Check(ColumnCensus census, bool isCategorical)
    {
        var drop = Mend.Drop(census.Column);
        if (census.Present == 0 && survey.Rows.Count > 1 && census.Column.Width is null)
        {
            reading.Problems.Add($"{census.Name}: all {survey.Rows.Count:N0} values are missing.", $"Leave it out with {drop}.", drop);
            return;
        }

        var checks = new ColumnChecks(census, reading.Problems, drop);
        if ((isCategorical ? checks.IsLevels() : checks.IsNumbersOrLevels()) || !reading.Problems.LastIsMendedBy(drop))
        {
            survey.Missing.Add(census, canFill: true);
        }

        if (isCategorical || census.IsText)
        {
            levelled.Add(census.Column.First);
        }
    }

    private Dictionary<string, string[]> Levels()
    {
        var levels = table.Store.Each(levelled, reading.Cancellation)
            .Select(read => new ColumnCensus(table, read.Index, read.Cells, survey.Rows))
            .ToDictionary(census => census.Column.Name, census => census.Levels() is [_, ..] found ? found : throw NoValue(census.Column.Name));
        if (levels.Count > 0)
        {
            var examples = string.Join(", ", levels.Take(Listed).Select(column => $"{InputFile.Quote(column.Key)} ({column.Value.Length})"));
            var what = reading.Request.Categorical is null ? "Text becomes" : "Categories become";
            var more = levels.Count > Listed ? " and more" : "";
            reading.Notices.Add($"{what} one indicator a level in {InputFile.Count(levels.Count, "column")}: {examples}{more}.");
        }

        reading.Notices.AddRange(levels.SelectMany(column =>
            Lookalikes.Notice($"{table.Path}, column {InputFile.Quote(column.Key)}", column.Value)).Take(Listed));
        return levels;
    }

    private Preprocessing Describe(Dictionary<string, string[]> levels)
    {
        var widths = columns.Where(column => column.Width is not null).ToDictionary(column => column.Name, column => column.Width!.Value);
        return new Preprocessing
        {
            Columns = [.. columns.Select(column => column.Name)],
            Levels = levels.Count > 0 ? levels : null,
            Widths = widths.Count > 0 ? widths : null,
            Positional = table.Positional,
            Unused = table.Positional && widths.Count == 0 ? [.. table.Columns.Except(columns).Select(column => column.First)] : null,
            IndexBase = table.IndexBase,
            Missing = reading.Request.Missing,
        };
    }

    private double[] Means(TableFeatures features, Preprocessing preprocessing, double[]? weights)
    {
        // Weights that are all zero are refused later, by their own name.
        var total = weights?.Sum() ?? 0;
        (weights, total) = total > 0 ? (weights, total) : (null, features.Rows);
        return [.. features.Each(Enumerable.Range(0, features.Columns), reading.Cancellation)
            .Select(column => Mean(column.Cells, weights, total) ?? throw NoValue(FeatureNames.Of(preprocessing)[column.Index]))];
    }

    private InputException NoValue(string name) =>
        new($"{table.Path}, column {InputFile.Quote(name)}: there are no values of which to take a mean.", "Leave the column out with --drop.");
}
