using GapSafe.Formats.Side;

namespace GapSafe.Formats.Tables;

/// <summary>The columns of a new table that gave a model its features: found, checked, and then read.</summary>
internal sealed class FittedColumns
{
    private readonly RawTable table;
    private readonly Preprocessing fitted;
    private readonly Reading reading;
    private readonly int[] slots;

    public FittedColumns(RawTable table, HashSet<RawColumn> labels, Preprocessing fitted, Survey survey, Reading reading)
    {
        (this.table, this.fitted, this.reading) = (table, fitted, reading);
        slots = table.Positional || fitted.Positional ? ByPosition(labels) : ByName();
        var levels = LevelsBySlot();
        var doubtful = slots.Where(slot => table.Store.MayBeIrregular(slot) || levels.ContainsKey(slot));
        foreach (var (slot, cells) in table.Store.Each(doubtful, reading.Cancellation))
        {
            var census = new ColumnCensus(table, slot, cells, survey.Rows);
            var checks = new ColumnChecks(census, reading.Problems, drop: null);
            survey.Missing.Add(census, canFill: true);
            if (!levels.TryGetValue(slot, out var known))
            {
                checks.IsNumbers("Correct the cell, or mark it as missing with --missing-values: this column held numbers in the fitted data.");
            }
            else if (checks.IsFinite())
            {
                NoteUnseen(census, known);
            }
        }

        if (!table.IsMatrix)
        {
            survey.Suspects.Look(table, slots.Where(slot => !levels.ContainsKey(slot)).Select(table.ColumnAt), reading.Cancellation);
        }
    }

    public static FittedColumns? OfCovariates(RowFiles files, Preprocessing fitted, Survey survey, Reading reading) =>
        files.Covariates is { } file
            ? new FittedColumns(file.Table, file.Match.LabelColumns, fitted.Covariates!, survey, reading)
            : null;

    /// <summary>Whether the table has the model's features as its columns, rather than as its rows.</summary>
    public static bool AreIn(RawTable table, Preprocessing fitted) => fitted.Positional
        ? FeatureNames.Of(fitted).OwnCount is var count && table.Store.Columns == count && table.Store.Rows != count
        : !table.Positional && table.Find(fitted.Columns[0]) is not null;

    public bool Has(RawColumn column) => slots.Contains(column.First) && table.ColumnAt(column.First) == column;

    public FeatureMatrix Read(int[]? kept) => new TableFeatures(table, slots, fitted, kept).TakeAll();

    private int WidthOf(string name) => fitted.Widths?.GetValueOrDefault(name, 1) ?? 1;

    private int[] ByName()
    {
        var wanted = fitted.Columns.ToHashSet();
        ColumnRoles.RefuseRepeatedNames(table, table.Columns.Where(column => wanted.Contains(column.Name)), reading.Problems);
        reading.Problems.ThrowIfAny();

        // A column that is one feature by its exact name cannot also be another in a different case.
        RawColumn? Find(string name) => table.Find(name) is { } column && (column.Name == name || !wanted.Contains(column.Name)) ? column : null;
        if (fitted.Columns.Where(name => Find(name) is null).ToList() is [var first, ..] absent)
        {
            throw new InputException(
                $"{table.Path} lacks {InputFile.Count(absent.Count, "column")} of the fitted data, first {InputFile.Quote(first)}.",
                ColumnRoles.NotFound("", table with { RowNotes = null }, first).Remedy);
        }

        return [.. fitted.Columns.SelectMany(name => Slots(Find(name)!, WidthOf(name)))];
    }

    private IEnumerable<int> Slots(RawColumn column, int width)
    {
        var place = $"{table.Path}, column {InputFile.Quote(column.Name)}";
        if (column.Unreadable is { } reason)
        {
            throw new InputException($"{place}: {reason}.", "Save it with the type that it had in the fitted data.");
        }

        return (column.Width ?? 1) == width ? column.Slots : throw new InputException(
            $"{place}: it has {column.Width ?? 1:N0} values in a row, and had {width:N0} in the fitted data.",
            "Build it as before.");
    }

    private int[] ByPosition(HashSet<RawColumn> labels)
    {
        int[] SlotsOf(Func<RawColumn, bool> isUsed) =>
            [.. table.Columns.Skip(table.IndexBase is null ? 0 : 1).Where(isUsed).SelectMany(column => Slots(column, column.Width ?? 1))];
        var (all, unlabelled) = (SlotsOf(column => !column.IsRowLabels), SlotsOf(column => !column.IsRowLabels && !labels.Contains(column)));
        var (needed, unused) = (fitted.Columns.Sum(WidthOf), fitted.Unused?.ToHashSet() ?? []);
        int[] Used(int[] found) => [.. found.Where((_, position) => !unused.Contains(position))];
        var chosen = all.Length == needed + unused.Count && unused.Count > 0 && !Used(all).Except(unlabelled).Any() ? Used(all)
            : unlabelled.Length == needed ? unlabelled
            : all.Length == needed ? all
            : unlabelled.Length == needed + unused.Count ? Used(unlabelled)
            : all.Length == needed + unused.Count ? Used(all)
            : throw new InputException(
                $"{table.Path} has {InputFile.Count(unlabelled.Length, "column")}, and the model needs {needed:N0}.",
                table.Store.Rows == needed ? "If its features are in rows, add --transpose."
                : table.Positional && !fitted.Positional ? "Give it a header with the names of the fitted columns."
                : "Without names, columns match by position: give those of the fitted data, in order.");
        if (table.Positional != fitted.Positional)
        {
            var nameless = table.Positional ? table.Path : "The fitted data";
            reading.Notices.Add($"{nameless} has no column names, so the features are matched by position.");
        }

        return chosen;
    }

    private Dictionary<int, string[]> LevelsBySlot()
    {
        var (levels, position) = (new Dictionary<int, string[]>(), 0);
        foreach (var name in fitted.Columns)
        {
            if (fitted.Levels?.GetValueOrDefault(name) is { } known)
            {
                levels[slots[position]] = known;
            }

            position += WidthOf(name);
        }

        return levels;
    }

    private void NoteUnseen(ColumnCensus census, string[] known)
    {
        if (census.Column is { HasWords: true, Words.Overflowed: true })
        {
            reading.Problems.Add(
                $"{census.Name}: its text takes over {Limits.Levels:N0} different values.",
                "Check that it is the column that was fitted.");
        }
        else if (census.Levels().Except(known).ToList() is [var first, ..] unseen)
        {
            reading.Notices.Add(
                $"{census.Name}: {InputFile.Count(unseen.Count, "level")} that the fitted data lacked, " +
                $"first {InputFile.Quote(first)}, set no indicator.");
        }
    }
}
