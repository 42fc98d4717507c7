using GapSafe.Formats.Rows;
using GapSafe.Formats.Storage;
using GapSafe.Formats.Tables;
using GapSafe.Formats.Time;

namespace GapSafe.Formats.Side;

/// <summary>A side file about rows, in any format that DATA may have, brought into the order of the data's rows.</summary>
internal sealed record RowFile
{
    /// <summary>The option that named it.</summary>
    public required string Option { get; init; }

    /// <summary>Its cells, with a row for each row of the data.</summary>
    public required RawTable Table { get; init; }

    public required RowMatch Match { get; init; }

    /// <summary>Its columns that are not labels, dates or dropped.</summary>
    public required RawColumn[] Values { get; init; }

    /// <summary>The data's rows that it lacks.</summary>
    public IEnumerable<int> Lacking => Enumerable.Range(0, Match.Partners?.Length ?? 0).Where(row => Match.Partners![row] == LabelIndex.Absent);

    /// <param name="option">The option that names it.</param>
    /// <param name="path">The file.</param>
    /// <param name="wanted">The columns that are known to hold values; null if the file can only have one.</param>
    /// <param name="data">The rows to match it with.</param>
    /// <param name="reading">The load of which it is a part.</param>
    public static RowFile Open(string option, string path, IReadOnlyList<string>? wanted, DataRows data, Reading reading)
    {
        var (table, isDated) = Read(option, path, wanted, data, reading);
        if (table is { Positional: false, Columns: [{ Width: null } only] }
            && data.Table?.Find(only.Name) is not null && data.MayHave(table.TextsOf(only)))
        {
            throw new InputException($"{option}: {path} holds labels of the data, and nothing else.", "Add a column of values.");
        }

        var targets = (wanted ?? []).Select(table.Find).OfType<RawColumn>().ToHashSet();
        var terms = table.Positional ? [] : ColumnRoles.TermNames(reading.Request with { Weights = null });
        var reserved = terms.Select(table.Find).OfType<RawColumn>().Concat(targets).ToHashSet();
        var columns = new LabelColumns(table, reading.Request.Id, reserved);
        reading.NoteId(columns.Named() is not null);
        var own = columns.Named() is { } named ? [named] : OwnLabels(table, columns, reserved, isDated);
        var shared = new SharedColumns(data, table, option == "--y" ? targets : []);
        var match = new RowMatch(data, table, own, columns.Possible(), shared, reading);
        var dropped = reading.Request.Drop.Where(_ => !table.Positional).Select(table.Find).OfType<RawColumn>();
        var values = table.Columns.Except(match.LabelColumns).Except(dropped);

        // Picked rows are dense, as a file about rows is small and has no zeros to spare.
        var rows = match.Partners ?? (table.Store.IsSparse ? [.. Enumerable.Range(0, table.Store.Rows)] : null);
        return new RowFile
        {
            Option = option,
            Table = rows is null ? table : table.Only(rows),
            Match = match,
            Values = [.. values.Where(column => !column.IsRowLabels && !IsPadding(table, column))],
        };
    }

    /// <summary>The one column of a file of weights or folds. Of several, it is the one that is called so.</summary>
    public TableSlot Single(params string[] names)
    {
        if ((Values.Length > 1 ? Called(names) : Values) is [{ Width: null or 1, Unreadable: null } only])
        {
            return new(Table, only.First);
        }

        throw new InputException(
            $"{Option}: {Table.Path} has {InputFile.Count(Values.Sum(column => column.Width ?? 1), "column")} of values beside any labels.",
            $"Give it one, or call the right one \"{names[0]}\". Name a column of labels with --id.");
    }

    public RawColumn[] Called(string[] names) =>
        Array.FindAll(Values, column => names.Contains(column.Name, StringComparer.OrdinalIgnoreCase));

    /// <summary>A side file has more labels by itself than DATA has, since fitting a year or an "eid" as a target is never meant.</summary>
    private static List<RowLabels> OwnLabels(RawTable table, LabelColumns columns, HashSet<RawColumn> reserved, bool isDated)
    {
        var dates = table.IsMatrix ? null : DateColumns.Find(table, isDated);
        RowLabels?[] all = [.. columns.Own(), columns.Identifiers() ?? columns.Counter(), dates];
        int Rank(RowLabels labels) => isDated && labels.AreDates ? 0 : labels.Kind == LabelKind.RowNumbers ? 2 : 1;
        return [.. all.OfType<RowLabels>().Where(labels => !labels.Columns.Any(reserved.Contains)).OrderBy(Rank)];
    }

    /// <summary>A delimiter at the end of every line makes an empty column.</summary>
    private static bool IsPadding(RawTable table, RawColumn column) =>
        (column.IsUnnamed || table.Positional) && column is { Width: null, HasWords: false, First: > 0 }
        && table.Store.MayBeIrregular(column.First) && table.CellsOf(column.First).All(double.IsNaN);

    private static (RawTable Table, bool IsDated) Read(string option, string path, IReadOnlyList<string>? wanted, DataRows data, Reading reading)
    {
        ByteStore NewScratch() => reading.Files.Keep(new ByteStore());
        var list = new PlainList(data, wanted) { HasSeveralColumns = option == "--y" && reading.Request.Loss == Loss.Cox };
        var isDated = data.AreDated;
        var headings = data.Table is { Positional: false } ? data.Own.Select(labels => labels.Name) : [];
        var hints = new ReadHints
        {
            ExpectedNames = ColumnRoles.Expected([.. wanted ?? [], reading.Request.Id, .. headings]),
            Id = reading.Request.Id,
            Strata = reading.Request.Strata,
            IsJoined = true,
            ReadList = list.ReadText,
        };
        var table = (InputFile.HasLength(path) ? PublishedSeries.Read(path, isDated, NewScratch, reading.Cancellation) : null)
            ?? list.ReadArray(path, NewScratch())
            ?? reading.ReadTable(reading.Files.Keep(new DataFiles([path], streaming: false, reading.Threads, reading.Cancellation)), hints);

        // Of a GEO series matrix, the samples' characteristics are meant.
        table = table.ColumnNotes ?? table;
        table = isDated ? PublishedSeries.Lengthened(table, NewScratch) : table;
        reading.Notices.AddRange(table.Positional ? [] : table.Notices);
        table = reading.Codes.Apply(table, option == RowFiles.CovariatesOption ? reading.Fitted?.Covariates : null);
        return (table.Store.Rows == data.Count && data.Labels is null ? table : SummaryRows.Remove(table, reading), isDated);
    }
}
