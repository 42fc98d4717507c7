using GapSafe.Formats.Side;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Kernels;

namespace GapSafe.Formats.Gridded;

/// <summary>Prepares new NetCDF files with a model's own seasonal means and trends.</summary>
internal static class GridPrediction
{
    /// <summary>
    /// The model's features at every step that the files share, each row labelled with the time that it predicts.
    /// Columns whose statistics were not kept have no coefficient: they are zero, and the files need not hold them.
    /// </summary>
    public static NewData Load(Reading reading, Preprocessing fitted, GridPreprocessing stored)
    {
        var (fields, featureNames) = (Field.AllIn(reading.Request.Paths, fitted.Columns), fitted.Columns);
        var columns = stored.Columns ?? [.. Enumerable.Range(0, featureNames.Count)];
        var series = Find(fields, [.. columns.Select(column => featureNames[column])]);
        List<Field> used = series.Length == 0 ? fields : [.. series.Select(one => one.Field).Distinct()];
        var shared = new SharedSteps(new Timeline(used, stored.Cadence, stored.Calendar), reading);
        var (timeline, sideSurvey) = (shared.Timeline, new Survey(shared.Rows, reading));
        var covariates = FittedColumns.OfCovariates(shared.Files, fitted, sideSurvey, reading);
        var terms = new RowTerms(new RowColumns(null, shared.Files, sideSurvey, reading), shared.Files, reading);
        sideSurvey.Finish(null);
        var anomalies = new Anomalies(timeline, stored.Request.Deseasonalize, stored.Request.Detrend, stored.Origin);
        var (steps, survey) = (timeline.Steps.Length, new MissingSurvey(timeline, stored.Missing));
        var all = shared.Rows.Kept() ?? [.. Enumerable.Range(0, steps)];
        using var values = new SeriesReader(timeline, reading.Threads, reading.Cancellation).Read(series);
        var column = new double[steps];
        for (var k = 0; k < series.Length; k++)
        {
            values.Read((long)k * steps, column);
            reading.Codes.Blank(column);
            MissingSurvey.RefuseInfinity(timeline, series[k], column);
            anomalies.Subtract(column, stored.StatisticsOf(columns[k]).Baseline);
            survey.Add(series[k], column, all);
            values.Write((long)k * steps, column);
        }

        reading.Notices.AddRange(UnitChanges(used, stored));
        var rows = survey.Resolve(all, reading.Notices, "Give complete files, of months that the model has seen, or fit the model with --missing mean.");
        var matrix = new LongArray<double>((long)rows.Length * featureNames.Count);
        for (var k = 0; k < series.Length; k++)
        {
            values.Read((long)k * steps, column);
            MissingSurvey.CopyRows(column, rows, stored.StatisticsOf(columns[k]).Mean, matrix.Slice((long)columns[k] * rows.Length, rows.Length));
        }

        var features = new FeatureMatrix(rows.Length, featureNames.Count, matrix);
        features = covariates is null ? features : SideBySide.Join(SeriesReader.Name, features, covariates.Read(rows));
        return new NewData(features, steps, reading.Notices)
        {
            KeptRows = rows.Length == steps ? null : rows,
            Terms = terms,
            Warnings = reading.Warnings,
            Times = [.. rows.Select(row => timeline.Label(timeline.Positions[row] + stored.LeadPositions))],
        };
    }

    private static Series[] Find(List<Field> fields, string[] names)
    {
        var wanted = names.Select(name => Place.Split(name) ?? throw new InputException($"The model's feature \"{name}\" has no place.", "The result was altered: fit the model again.")).ToArray();
        var keys = wanted.ToHashSet();
        var found = fields.SelectMany(field => new[] { field.PlainName, field.NameWithGrid() }.SelectMany(name => field.AllSeries.Select(series => (Key: (name, series.Place), Series: series))))
            .Where(named => keys.Contains(named.Key)).ToLookup(named => named.Key, named => named.Series);
        if (wanted.Where(key => !found.Contains(key)).ToList() is [var (field, place), ..] absent)
        {
            throw new InputException(
                $"The files lack {absent.Count:N0} of the model's features, such as {field}@{place}. They hold: {Field.Listed(fields.Select(one => one.Name))}.",
                "Give the variables that were fitted, on the same grids.");
        }

        return [.. wanted.Select(key => found[key].ToList() is [var only] ? only : throw new InputException(
            $"{key.Field}@{key.Place} is in files with different grids.", "Give each place once. A variable that is split by time must keep its grid."))];
    }

    private static IEnumerable<string> UnitChanges(List<Field> fields, GridPreprocessing stored) =>
        from field in fields.DistinctBy(field => field.Variable.Name)
        let fitted = stored.Fields.FirstOrDefault(description => description.Name == field.Name)
        where fitted is not null && fitted.Units != field.Variable.Text("units")
        select $"{field.Variable.Name} is in \"{field.Variable.Text("units")}\" here, and was fitted in \"{fitted.Units}\"; its values are used unconverted.";
}
