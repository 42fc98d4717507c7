using GapSafe.Formats.Rows;
using GapSafe.Formats.Side;
using GapSafe.Formats.Storage;

namespace GapSafe.Formats.Tables;

/// <summary>Treats a new table as the fitted one was treated.</summary>
internal static class NewTable
{
    public static NewData Prepare(Reading reading, Preprocessing fitted)
    {
        var id = reading.Request.Id ?? fitted.Id;
        var termNames = ColumnRoles.TermNames(reading.Request);
        var hints = new ReadHints
        {
            ExpectedNames = fitted.Columns.Concat(termNames).ToHashSet(),
            Fitted = fitted,
            Id = id,
            Strata = reading.Request.Strata,
            IsJoined = reading.Request.HasRowFiles,
        };
        var table = reading.ReadTable(reading.Files, hints);
        reading.Notices.AddRange(table.Notices);
        fitted = reading.Held?.Narrowed(fitted) ?? fitted;
        var isTurned = reading.Request.Transpose == true || table.HasFeaturesInRows
            || (fitted.Transposed == true && !FittedColumns.AreIn(table, fitted));
        table = reading.Codes.Apply(isTurned ? new Transposition(table, reading).Apply() : table, fitted);

        var features = table.Positional == fitted.Positional ? fitted.Columns.Select(table.Find).OfType<RawColumn>() : [];
        var reserved = features.Where(column => !table.Positional || fitted.Levels?.ContainsKey(column.Name) == true);
        var labels = new LabelColumns(table, id, [.. reserved, .. termNames.Select(table.Find).OfType<RawColumn>()]);
        reading.NoteId(labels.Named() is not null);
        var data = new DataRows(table, labels);
        var files = RowFiles.Open(data, reading);
        reading.RequireOptionsUsed(table);

        var survey = new Survey(files.Shared(data), reading);
        var columns = new FittedColumns(table, data.Columns, fitted, survey, reading);
        var covariates = FittedColumns.OfCovariates(files, fitted, survey, reading);
        var rowColumns = new RowColumns(table, files, survey, reading);
        var terms = new RowTerms(rowColumns, files, reading);
        if (rowColumns.Taken.Find(other => columns.Has(other.Column)) is ({ } feature, var option))
        {
            throw new InputException(
                $"{table.Path}: the column {InputFile.Quote(feature.Name)} is one of the model's features.",
                $"Name another column or a file with {option}.");
        }

        survey.Finish(table);
        var kept = survey.Rows.Kept();
        var matrix = columns.Read(kept);
        return new NewData(covariates is null ? matrix : SideBySide.Join(table.Path, matrix, covariates.Read(kept)), data.Count, reading.Notices)
        {
            KeptRows = kept,
            Terms = terms,
            Held = reading.Held,
            Labels = data.Labels is { Families: not null } people && LabelIndex.Of(people.Texts).Repeat is not null
                ? LabelJoin.WithFamilies(people).Texts
                : data.Labels?.Texts,
            Warnings = reading.Warnings,
        };
    }
}
