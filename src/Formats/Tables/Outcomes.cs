using GapSafe.Formats.Rows;
using GapSafe.Formats.Side;
using GapSafe.Formats.Text;
using GapSafe.Formats.Time;

namespace GapSafe.Formats.Tables;

/// <summary>Finds the targets and the weights, in DATA or in side files, and checks them.</summary>
internal sealed class Outcomes(RawTable? data, RowFiles files, Survey survey, Reading reading)
{
    private const int MostListed = 5;

    private readonly DataRequest request = reading.Request;

    /// <summary>The columns that were given one of these roles.</summary>
    public List<RawColumn> Taken { get; } = [];

    /// <summary>The rows in which to check the targets, if those are not the survey's. The caller then deals with missing ones.</summary>
    public RowSelection? TargetRows { get; init; }

    public RowValues[] Targets()
    {
        var table = files.Targets?.Table ?? data!;
        var columns = request.Target is not null ? Named(table) : table.IndexBase is not null ? [(table, table.Columns[0])] : Unnamed(table);
        Taken.AddRange(columns.Select(found => found.Column));
        var outputs = columns.Sum(found => found.Column.Width ?? 1);
        var targets = new List<RowValues>();
        foreach (var (holder, column) in columns)
        {
            var isNameless = files.Targets is not null && (holder.Positional || column.IsUnnamed || !CellText.IsWord(column.Name));
            foreach (var slot in column.Slots)
            {
                var name = column.Width is null && !isNameless ? column.Name : outputs == 1 ? "y" : $"y{targets.Count}";
                targets.Add(Read(holder, slot, name, classesAllowed: outputs == 1, TargetRows));
            }
        }

        if (request.Target is null && outputs > 1 && !table.IsMatrix)
        {
            var names = Listed([.. columns.Select(found => found.Column.Name)]);
            reading.Notices.Add($"{table.Path} gives {outputs:N0} targets: {names}. Pick some with --target.");
        }

        return [.. targets];
    }

    public RowValues? Weights()
    {
        if (request.Weights is not { } name)
        {
            return null;
        }

        var (table, slot) = files.Weights?.Single("weight", "weights", "w", "wt") ?? WeightColumn(name);
        var weights = Read(table, slot, "weights", classesAllowed: false, ownRows: null);
        var negatives = Enumerable.Range(0, weights.Values.Length).Where(row => weights.Values[row] < 0 && survey.Rows.Has(row));
        foreach (var negative in negatives.Take(1))
        {
            var problem = $"{table.Place(negative, slot)}: the weight {CellText.Spell(weights.Values[negative])} is negative.";
            reading.Problems.Add(problem, "Give each row a weight of 0 or more.");
        }

        return weights;
    }

    private (RawTable Table, int Slot) WeightColumn(string name)
    {
        var holder = new[] { data, files.Targets?.Table, files.Covariates?.Table }.FirstOrDefault(table => table?.Locate(name) is not null);
        if (holder is null)
        {
            throw data is null or { IsMatrix: true, RowNotes: null }
                ? new InputException($"{name} does not exist.", "Check the path.")
                : new InputException($"--weights {InputFile.Quote(name)} is neither a file nor a column of {data.Path}.", data.Nearest(name));
        }

        var (table, column) = Find("--weights", holder, name);
        Taken.Add(column);
        return (table, column.First);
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
        return [.. (table.Locate(names[0]) is null ? names[1..] : names[..1]).Select(name => Find("--target", table, name))];
    }

    private (RawTable Table, RawColumn Column)[] Unnamed(RawTable table)
    {
        var file = files.Targets ?? throw NoTarget(table);
        var weights = request.Weights is null || files.Weights is not null ? null : table.Find(request.Weights);
        bool HoldsDates(RawColumn column) =>
            file.Values.Length > 1 && column.HasWords && Periods.AreDates(RowLabels.Of(table, column));
        RawColumn[] columns = [.. file.Values.Where(column => column != weights && !HoldsDates(column))];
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

    private static (RawTable Table, RawColumn Column) Find(string option, RawTable table, string name)
    {
        var (holder, column) = table.Locate(name) ?? throw ColumnRoles.NotFound(option, table, name);
        return column switch
        {
            { Unreadable: { } reason } => throw new InputException(
                $"{table.Path}, column {InputFile.Quote(column.Name)}: {reason}.", $"Choose another column for {option}."),
            { Width: not null } => throw new InputException(
                $"{option} names {InputFile.Quote(column.Name)}, a column of vectors.", "Name columns of single values."),
            _ => (holder, column),
        };
    }

    /// <summary>Where classes are not allowed, true and false count as 1 and 0.</summary>
    private RowValues Read(RawTable table, int slot, string name, bool classesAllowed, RowSelection? ownRows)
    {
        var (column, values) = (table.ColumnAt(slot), table.CellsOf(slot));
        var isCategorical = classesAllowed && survey.IsCategorical(table, column);
        var hasClasses = isCategorical;
        foreach (var (_, cells) in table.Store.Each(table.Store.MayBeIrregular(slot) || isCategorical ? [slot] : [], reading.Cancellation))
        {
            var census = new ColumnCensus(table, slot, cells, ownRows ?? survey.Rows);
            var checks = new ColumnChecks(census, reading.Problems, drop: null);
            _ = isCategorical ? checks.IsLevels()
                : classesAllowed ? checks.IsNumbersOrLevels(allowRareLevels: files.Targets is not null)
                : checks.IsNumbers("Correct the cell, or pick columns with --target. Weights and several targets must be numbers.");
            if (ownRows is null)
            {
                survey.Missing.Add(census, canFill: false);
            }

            hasClasses |= classesAllowed && census.WordCount > 0;
        }

        survey.Suspects.Note(column);
        survey.Suspects.Look(table, column.Width is null && !table.Positional ? column.Name : name, values);
        double AsNumber(double cell) => column.IsWord(cell) ? CellText.Truth(column.Words.Text(cell)) ?? double.NaN : cell;
        return hasClasses ? new(name, values, column.Words) : new(name, column.HasWords ? Array.ConvertAll(values, AsNumber) : values, null);
    }
}
