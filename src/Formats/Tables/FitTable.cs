using GapSafe.Formats.Rows;
using GapSafe.Formats.Side;

namespace GapSafe.Formats.Tables;

/// <summary>Decides how a table and its side files become targets and features.</summary>
internal static class FitTable
{
    public static FitSource Prepare(Reading reading)
    {
        var request = reading.Request;
        var (table, droppedSamples) = Read(reading);
        var named = ColumnRoles.NamedForValues(request).Concat(reading.Fitted?.Columns ?? []).Select(table.Find).OfType<RawColumn>();
        var labelColumns = new LabelColumns(table, request.Id, [.. named]);
        reading.NoteId(labelColumns.Named() is not null);
        var data = new DataRows(table, labelColumns);
        var files = RowFiles.Open(data, reading);
        reading.RequireOptionsUsed(table);

        var survey = new Survey(files.Shared(data), reading);
        var rowColumns = new RowColumns(table, files, survey, reading);
        var outcomes = new Outcomes(table, files, rowColumns, reading);
        var dropped = ColumnRoles.Dropped(table, request, name => files.Have(name) || droppedSamples.Contains(name));
        var terms = new RowTerms(rowColumns, files, reading);
        var weights = outcomes.Weights();
        var targets = outcomes.Targets();
        var features = new FeatureColumns(table, FeaturesOf(data, dropped, rowColumns, reading), survey, reading);
        var covariates = Covariates.Survey(files, rowColumns, survey, reading);
        covariates?.RequireOwnNames(table.Path, features.Columns.Select(column => column.Name), reading.Problems);
        survey.Finish(table);
        NoteDoubtfulFeatures(data, labelColumns, features, reading);

        var kept = survey.Rows.Kept();
        var keptWeights = weights?.In(kept);
        var (matrix, preprocessing) = features.Prepare(kept, keptWeights);
        var outputs = RowValues.AsTargets(targets, kept);
        reading.Notices.AddRange(Lookalikes.Notice("The classes", outputs.Classes ?? []));

        // New rows have no option or second file to tell that such a column holds labels.
        var needsTelling = labelColumns.Named() is not null || !data.Own.Contains(data.Labels);
        var id = needsTelling && data.Labels is { Columns: [_, ..] } labels && labels.Columns.All(data.Columns.Contains)
            ? string.Join(',', labels.Columns.Select(column => column.Name))
            : null;
        LeftOut[] totals = table.SummaryRows > 0 ? [new(table.SummaryRows, "with totals")] : [];
        return new FitSource(matrix, preprocessing with { Id = id }, outputs, [.. targets.Select(target => target.Name)], files)
        {
            KeptRows = kept,
            RowWeights = keptWeights,
            Terms = terms,
            LeftOut = [.. totals, .. survey.Rows.Reasons],
            Unpenalized = Unpenalized(table, features, covariates, request),
        }.With(covariates, request);
    }

    private static (RawTable Table, HashSet<string> DroppedSamples) Read(Reading reading)
    {
        var request = reading.Request;
        var table = reading.ReadTable(reading.Files, new ReadHints
        {
            ExpectedNames = ColumnRoles.Expected([.. ColumnRoles.NamedForValues(request), .. request.Drop, request.Id]),
            Id = request.Id,
            Strata = request.Strata,
            IsJoined = request.HasRowFiles,
        });
        reading.Notices.AddRange(table.Notices);
        if (request.Grid is not { Variables.Count: 0, Deseasonalize: false, Detrend: false, Lead: 0, ExcludeKm: 0 })
        {
            throw new InputException(
                $"{table.Path} is not gridded data.",
                "--variables, --deseasonalize, --detrend, --lead and --exclude-km are for NetCDF files: leave them out.");
        }

        if (table.HasFeaturesInRows && request.Transpose != true)
        {
            throw new InputException($"{table.Path} has its features in rows, and its samples in columns.", "Add --transpose.");
        }

        var transposition = request.Transpose == true ? new Transposition(SummaryRows.Remove(table, reading), reading) : null;
        table = reading.Codes.Apply(transposition?.Apply() ?? table, reading.Fitted);
        return (SummaryRows.Remove(table, reading), transposition?.Dropped ?? []);
    }

    private static IEnumerable<RawColumn> FeaturesOf(DataRows data, HashSet<RawColumn> dropped, RowColumns others, Reading reading)
    {
        var table = data.Table!;
        var taken = new HashSet<RawColumn>(dropped);
        if (others.Taken.Find(other => !taken.Add(other.Column)) is ({ } twice, var option))
        {
            var first = dropped.Contains(twice) ? "--drop" : others.Taken.Find(other => other.Column == twice).Option;
            var options = first == option ? $"in {option}" : $"by {first} and by {option}";
            throw new InputException($"The column {InputFile.Quote(twice.Name)} is named twice, {options}.", "Give each column one role.");
        }

        bool IsLabels(RawColumn column) => column.IsRowLabels || data.Columns.Contains(column);
        foreach (var labels in table.Columns.Where(column => IsLabels(column) && !taken.Contains(column)))
        {
            var which = labels.IsUnnamed ? "unnamed first column" : $"column {InputFile.Quote(labels.Name)}";
            reading.Notices.Add($"{table.Path}: the {which} holds row labels, and is not a feature.");
        }

        // A copy of the target among the features would explain it perfectly.
        foreach (var (column, role) in table.Positional ? [] : others.Taken)
        {
            var isOutcome = role is ColumnRoles.TargetOption or "--weights";
            if ((!isOutcome || reading.Request.Target is not null) && table.Find(column.Name) is { } copy && taken.Add(copy))
            {
                var name = isOutcome ? "a target's name" : $"the name of that of {role}";
                reading.Notices.Add($"{table.Path}: the column {InputFile.Quote(copy.Name)} has {name}, and is not a feature.");
            }
        }

        return table.Columns.Where(column => !taken.Contains(column) && !IsLabels(column) && !(table.IsMatrix && column.Width is null));
    }

    private static void NoteDoubtfulFeatures(DataRows data, LabelColumns labels, FeatureColumns features, Reading reading)
    {
        if (data.Labels is { Families: not null } && features.Columns.Contains(data.Table!.Find("PHENOTYPE")))
        {
            var problem = $"{data.Path}: PLINK's column \"PHENOTYPE\" is a feature.";
            reading.Warnings.Add(new DataWarning(problem, "To leave it out with the parents, add --drop PAT,MAT,PHENOTYPE."));
        }

        if (labels.Identifiers() is { Columns: [var column] } found
            && features.Columns.Contains(column) && LabelIndex.Of(found.Texts).Repeat is null)
        {
            reading.Notices.Add(
                $"{found.Path}: the column {InputFile.Quote(column.Name)} is a feature. If it names the rows, add {new Mend("--id", column.Name)}.");
        }
    }

    private static HashSet<int> Unpenalized(RawTable table, FeatureColumns features, Covariates? covariates, DataRequest request)
    {
        var positions = request.Unpenalized is null ? [] : features.Columns.Index().ToDictionary(column => column.Item, column => column.Index);
        int Position(string name)
        {
            if (table.IsMatrix)
            {
                throw new InputException(
                    $"--unpenalized names columns of a table, and {table.Path} is a matrix.",
                    "Give those features the factor 0 in --penalty-factors.");
            }

            var (_, column) = table.Locate(name) ?? throw ColumnRoles.NotFound("--unpenalized", table, name);
            return positions.TryGetValue(column, out var position) ? position : throw new InputException(
                $"--unpenalized: the column {InputFile.Quote(name)} of {table.Path} is not a feature.",
                "Name features, or give it with --covariates.");
        }

        return [.. (request.Unpenalized ?? []).Where(name => covariates?.Has(name) != true).Select(Position)];
    }
}
