using GapSafe.Formats.Rows;
using GapSafe.Formats.Side;
using GapSafe.Formats.Text;
using GapSafe.Formats.Time;

namespace GapSafe.Formats.Tables;

/// <summary>Finds the targets and the weights, in DATA or in side files, and checks them.</summary>
internal sealed class Outcomes(RawTable? data, RowFiles files, RowColumns rowColumns, Reading reading)
{
    private const int MostListed = 5;

    private readonly DataRequest request = reading.Request;

    /// <summary>The rows in which to check the targets, if those are not the survey's. The caller then deals with missing ones.</summary>
    public RowSelection? TargetRows { get; init; }

    /// <summary>Call it last: the targets of a file are by default the columns that nothing else has taken.</summary>
    public RowValues[] Targets()
    {
        var table = files.Targets?.Table ?? data!;
        var columns = request.Target is not null ? Named(table) : table.IndexBase is not null ? [(table, table.Columns[0])] : Unnamed(table);
        rowColumns.Taken.AddRange(columns.Select(found => (found.Column, ColumnRoles.TargetOption)));
        var outputs = columns.Sum(found => found.Column.Width ?? 1);
        TargetChecks.RequireCount(request.Loss, outputs);
        var targets = new List<RowValues>();
        foreach (var (holder, column) in columns)
        {
            var isNameless = files.Targets is not null && (holder.Positional || column.IsUnnamed || !CellText.IsWord(column.Name));
            foreach (var found in column.Slots.Select(slot => new TableSlot(holder, slot)))
            {
                var name = column.Width is null && !isNameless ? column.Name : outputs == 1 ? "y" : $"y{targets.Count}";
                targets.Add(
                    request.Loss == Loss.Cox && targets.Count == outputs - 1 ? rowColumns.Events(found, name, TargetRows)
                    : outputs > 1 || request.Loss == Loss.Poisson ? rowColumns.Numbers(ColumnRoles.TargetOption, found, name, TargetRows)
                    : rowColumns.NumbersOrClasses(found, name, TargetRows));
            }
        }

        if (request.Target is null && outputs > 1 && !table.IsMatrix)
        {
            var names = Listed([.. columns.Select(found => found.Column.Name)]);
            reading.Notices.Add(request.Loss == Loss.Cox
                ? $"{table.Path} gives {(outputs == 2 ? "time and event" : "start, stop and event")}, in its own order: {names}."
                : $"{table.Path} gives {outputs:N0} targets: {names}. Pick some with --target.");
        }

        TargetChecks.NoteCells(request.Loss, targets, reading.Problems);
        return [.. targets];
    }

    public RowValues? Weights()
    {
        if (request.Weights is not { } name)
        {
            return null;
        }

        var found = files.Weights?.Single("weight", "weights", "w", "wt") ?? rowColumns.Named("--weights", name);
        var weights = rowColumns.Numbers("--weights", found, "weights");
        weights.Refuse(weight => weight < 0, "the weight", "is negative", "Give each row a weight of 0 or more.", reading.Problems);
        return weights;
    }

    private (RawTable Table, RawColumn Column)[] Named(RawTable table)
    {
        if (table is { IsMatrix: true, IndexBase: null, RowNotes: null })
        {
            throw files.Targets is null
                ? NoTarget(table)
                : new InputException($"--target names columns, and {table.Path} is a matrix.", "Leave it out, to fit all of its columns.");
        }

        var names = ColumnRoles.TargetNames(request);
        var slots = (table.Locate(names[0]) is null ? names[1..] : names[..1]).Select(name => RowColumns.Find("--target", table, name));
        return [.. slots.Select(found => (found.Table, found.Column))];
    }

    private (RawTable Table, RawColumn Column)[] Unnamed(RawTable table)
    {
        var file = files.Targets ?? throw NoTarget(table);
        var taken = rowColumns.Taken.Select(other => table.Find(other.Column.Name)).ToHashSet();
        bool HoldsDates(RawColumn column) =>
            file.Values.Length > 1 && column.HasWords && Periods.AreDates(RowLabels.Of(table, column));
        RawColumn[] columns = [.. file.Values.Where(column => !taken.Contains(column) && !HoldsDates(column))];
        Array.ForEach(columns, column => ColumnRoles.RequireReadable(table, column, reading.Problems));
        reading.Problems.ThrowIfAny();
        return columns.Length > 0 && table.RowNotes is null ? [.. columns.Select(column => (table, column))] : throw NoTarget(table);
    }

    private static InputException NoTarget(RawTable table)
    {
        string[] names = [.. (table.RowNotes ?? table).Columns.Where(column => !column.IsRowLabels).Select(column => column.Name)];
        return table is { IsMatrix: true, RowNotes: null }
            ? new($"{table.Path} is a matrix, with no target in it.", "Give the target with --y FILE.")
            : new($"No target is named for {table.Path}.", $"Name its column with --target; the columns are {Listed(names)}.");
    }

    private static string Listed(string[] names) =>
        string.Join(", ", names.Take(MostListed).Select(InputFile.Quote)) + (names.Length > MostListed ? " and more" : "");
}
