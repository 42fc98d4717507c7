namespace GapSafe.Formats.Tables;

/// <summary>Treats a new table as the fitted one was treated.</summary>
internal static class NewTable
{
    public static NewData Prepare(RawTable table, Preprocessing fitted, CancellationToken cancellation)
    {
        var slots = Match(table, fitted);
        var levels = LevelsBySlot(fitted, slots);
        var missing = new MissingValues(table.Store.Rows, fitted.Missing);
        foreach (var (slot, cells) in table.Store.Each(slots.Where(slot => table.Store.MayBeIrregular(slot) || levels.ContainsKey(slot)), cancellation))
        {
            var census = new ColumnCensus(table, slot, cells);
            missing.Add(census.MissingRows, row => table.Place(row, slot), canFill: true);
            if (levels.TryGetValue(slot, out var known))
            {
                NoteUnseen(table, census.Column, [.. census.Levels(cells, null).Except(known)]);
            }
            else
            {
                census.RequireNumbers("Correct the cell: this column held numbers in the fitted data.");
            }
        }

        var kept = missing.Resolve(table.Notices, "Complete those rows, or fit the model with --missing mean or --missing drop-rows.");
        return new NewData(new TableFeatures(table, slots, fitted, kept).TakeAll(), table.Store.Rows, table.Notices) { KeptRows = kept };
    }

    private static int WidthOf(Preprocessing fitted, string name) => fitted.Widths?.GetValueOrDefault(name, 1) ?? 1;

    private static int[] Match(RawTable table, Preprocessing fitted)
    {
        if (table.Positional || fitted.Positional)
        {
            return ByPosition(table, fitted);
        }

        var wanted = fitted.Columns.ToHashSet();
        ColumnRoles.RefuseRepeatedNames(table, table.Columns.Where(column => wanted.Contains(column.Name)));
        var names = new NameIndex([.. table.Columns.Select(column => column.Name)]);

        // A column that is one feature by its exact name cannot also be another in a different case.
        RawColumn? Find(string name) => names.Find(name) is { } index && table.Columns[index] is var column && (column.Name == name || !wanted.Contains(column.Name)) ? column : null;
        if (fitted.Columns.Where(name => Find(name) is null).ToList() is [var first, ..] absent)
        {
            throw new InputException($"{table.Path} lacks {InputFile.Count(absent.Count, "column")} of the fitted data, first {InputFile.Quote(first)}.", names.Nearest(first));
        }

        return [.. fitted.Columns.SelectMany(name => Slots(table, Find(name)!, WidthOf(fitted, name)))];
    }

    private static IEnumerable<int> Slots(RawTable table, RawColumn column, int width)
    {
        ColumnRoles.RequireReadable(table, column, "Save it with the type that it had in the fitted data.");
        return (column.Width ?? 1) == width
            ? column.Slots
            : throw new InputException($"{table.Path}, column {InputFile.Quote(column.Name)}: it has {column.Width ?? 1:N0} values in a row, and had {width:N0} in the fitted data.", "Build it as before.");
    }

    private static int[] ByPosition(RawTable table, Preprocessing fitted)
    {
        var columns = table.Columns.Skip(table.IndexBase is null ? 0 : 1).Where(column => !column.IsRowLabels);
        int[] slots = [.. columns.SelectMany(column => Slots(table, column, column.Width ?? 1))];
        var (needed, unused) = (fitted.Columns.Sum(name => WidthOf(fitted, name)), fitted.Unused?.ToHashSet() ?? []);
        if (slots.Length != needed && slots.Length != needed + unused.Count)
        {
            throw new InputException(
                $"{table.Path} has {InputFile.Count(slots.Length, "column")}, and the model needs {needed:N0}.",
                table.Positional && !fitted.Positional ? "Give it a header with the names of the fitted columns." : "Without names, columns match by position: give those of the fitted data, in order.");
        }

        if (table.Positional != fitted.Positional)
        {
            table.Notices.Add($"{(table.Positional ? table.Path : "The fitted data")} has no column names, so the features are matched by position.");
        }

        return slots.Length == needed ? slots : [.. slots.Where((_, position) => !unused.Contains(position))];
    }

    private static Dictionary<int, string[]> LevelsBySlot(Preprocessing fitted, int[] slots)
    {
        var (levels, position) = (new Dictionary<int, string[]>(), 0);
        foreach (var name in fitted.Columns)
        {
            if (fitted.Levels?.GetValueOrDefault(name) is { } known)
            {
                levels[slots[position]] = known;
            }

            position += WidthOf(fitted, name);
        }

        return levels;
    }

    private static void NoteUnseen(RawTable table, RawColumn column, string[] unseen)
    {
        var place = $"{table.Path}, column {InputFile.Quote(column.Name)}";
        if (column.Words.Overflowed)
        {
            throw new InputException($"{place}: its text takes over {Limits.Levels:N0} different values.", "Check that it is the column that was fitted.");
        }

        if (unseen.Length > 0)
        {
            table.Notices.Add($"{place}: {InputFile.Count(unseen.Length, "level")} that the fitted data lacked, first {InputFile.Quote(unseen[0])}, set no indicator.");
        }
    }
}
