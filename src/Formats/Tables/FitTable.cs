using GapSafe.Formats.Side;
using GapSafe.Matrices;

namespace GapSafe.Formats.Tables;

/// <summary>Decides how a table's columns become targets and features.</summary>
internal static class FitTable
{
    public static FitSource Prepare(RawTable table, DataRequest request, CancellationToken cancellation)
    {
        var (roles, rows) = (new ColumnRoles(table, request), table.Store.Rows);
        var targets = roles.Targets.Length > 0
            ? [.. roles.Targets.Select(column => RowValues.Of(table, column, classesAllowed: roles.Targets.Length == 1))]
            : TargetFile.Read(request.TargetFile!, rows);
        var weights = roles.Weights is { } weighting ? RowValues.Of(table, weighting, classesAllowed: false).CheckedAsWeights() : RowFiles.Weights(request.Weights, rows);
        var missing = new MissingValues(rows, request.Missing);
        foreach (var given in targets.Append(weights).OfType<RowValues>())
        {
            missing.Add(given.MissingRows, given.Place, canFill: false);
        }

        var text = Survey(table, roles.Features, missing, cancellation);
        var kept = missing.Resolve(table.Notices, "Leave those rows out with --missing drop-rows, or fill in each column's mean with --missing mean.");
        var preprocessing = Describe(table, roles.Features, Levels(table, text, kept, cancellation)) with { Missing = request.Missing };
        int[] slots = [.. roles.Features.SelectMany(column => column.Slots)];
        if (request.Missing == MissingPolicy.Mean)
        {
            preprocessing = preprocessing with { Means = Means(table.Path, new TableFeatures(table, slots, preprocessing, kept), preprocessing, weights?.In(kept), cancellation) };
        }

        var outputs = RowValues.AsTargets(targets, kept);
        table.Notices.AddRange(Lookalikes.Notice("The classes", outputs.Classes ?? []));
        return new FitSource(new TableFeatures(table, slots, preprocessing, kept), preprocessing, outputs, [.. targets.Select(target => target.Name)])
        {
            SourceRows = rows,
            KeptRows = kept,
            RowWeights = weights?.In(kept),
            Notices = table.Notices,
        };
    }

    /// <summary>Checks every column that holds more than finite numbers, and returns those of text.</summary>
    private static Dictionary<int, ColumnCensus> Survey(RawTable table, List<RawColumn> features, MissingValues missing, CancellationToken cancellation)
    {
        var (text, empty) = (new Dictionary<int, ColumnCensus>(), new HashSet<RawColumn>());
        foreach (var (slot, cells) in table.Store.Each(features.SelectMany(column => column.Slots).Where(table.Store.MayBeIrregular), cancellation))
        {
            var census = new ColumnCensus(table, slot, cells);
            if (census is { Present: 0, Column.IsUnnamed: true })
            {
                // A delimiter at the end of every line makes such a column.
                empty.Add(census.Column);
                continue;
            }

            if (census.Present == 0 && table.Store.Rows > 1 && census.Column.Width is null)
            {
                throw new InputException($"{table.Path}, column {InputFile.Quote(census.Column.Name)}: all {table.Store.Rows:N0} values are missing.", $"Leave it out with {census.Column.DropHint}.");
            }

            census.RequireNumbersOrLevels(cells, $"leave the column out with {census.Column.DropHint}");
            missing.Add(census.MissingRows, row => table.Place(row, slot), canFill: true);
            if (census.IsText && !census.Column.Words.AreTruths)
            {
                text[slot] = census;
            }
        }

        features.RemoveAll(empty.Contains);
        return features.Count > 0 ? text : throw new InputException(
            $"{table.Path} has no column left to be a feature.", "Keep at least one beside the target. Fields may be separated by commas, semicolons, tabs, bars or spaces.");
    }

    private static Dictionary<string, string[]> Levels(RawTable table, Dictionary<int, ColumnCensus> text, int[]? kept, CancellationToken cancellation)
    {
        var levels = table.Store.Each(text.Keys, cancellation).ToDictionary(column => text[column.Index].Column.Name, column => text[column.Index].Levels(column.Cells, kept));
        if (levels.Count > 0)
        {
            var examples = levels.Take(3).Select(column => $"{InputFile.Quote(column.Key)} ({column.Value.Length})");
            table.Notices.Add($"Text becomes one indicator a level in {InputFile.Count(levels.Count, "column")}: {string.Join(", ", examples)}{(levels.Count > 3 ? " and more" : "")}.");
        }

        table.Notices.AddRange(levels.SelectMany(column => Lookalikes.Notice($"{table.Path}, column {InputFile.Quote(column.Key)}", column.Value)).Take(3));
        return levels.FirstOrDefault(column => column.Value.Length == 0).Key is { } name ? throw NoValue(table.Path, name) : levels;
    }

    private static Preprocessing Describe(RawTable table, List<RawColumn> features, Dictionary<string, string[]> levels)
    {
        var widths = features.Where(column => column.Width is not null).ToDictionary(column => column.Name, column => column.Width!.Value);
        return new Preprocessing
        {
            Columns = [.. features.Select(column => column.Name)],
            Levels = levels.Count > 0 ? levels : null,
            Widths = widths.Count > 0 ? widths : null,
            Positional = table.Positional,
            Unused = table.Positional && widths.Count == 0 ? [.. table.Columns.Except(features).Select(column => column.First)] : null,
            IndexBase = table.IndexBase,
        };
    }

    private static double[] Means(string path, TableFeatures features, Preprocessing preprocessing, double[]? weights, CancellationToken cancellation)
    {
        // Weights that are all zero are refused later, by their own name.
        var total = weights?.Sum() ?? 0;
        (weights, total) = total > 0 ? (weights, total) : (null, features.Rows);
        return [.. features.Each(Enumerable.Range(0, features.Columns), cancellation)
            .Select(column => Mean(column.Cells, weights, total) ?? throw NoValue(path, FeatureNames.Of(preprocessing)[column.Index]))];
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

    private static InputException NoValue(string path, string name) =>
        new($"{path}, column {InputFile.Quote(name)}: there are no values of which to take a mean.", "Leave the column out with --drop.");
}
