using GapSafe.Formats.Rows;
using GapSafe.Formats.Side;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>One column of values in a table. In a matrix, it is one slot of its only column.</summary>
internal readonly record struct TableSlot(RawTable Table, int Slot)
{
    public RawColumn Column => Table.ColumnAt(Slot);

    public string Place(int row) => Table.Place(row, Slot);
}

/// <summary>Finds and reads the columns that are about rows without being features, in DATA or in side files.</summary>
internal sealed class RowColumns(RawTable? data, RowFiles files, Survey survey, Reading reading)
{
    private const double ExactIntegers = 1L << 53;

    /// <summary>The columns that were given such a role, and the option that gave it.</summary>
    public List<(RawColumn Column, string Option)> Taken { get; } = [];

    public static TableSlot Find(string option, RawTable table, string name)
    {
        var (holder, column) = table.Locate(name) ?? throw ColumnRoles.NotFound(option, table, name);
        return column switch
        {
            { Unreadable: { } reason } => throw new InputException(
                $"{table.Path}, column {InputFile.Quote(column.Name)}: {reason}.", $"Choose another column for {option}."),
            { Width: not null } => throw new InputException(
                $"{option} names {InputFile.Quote(column.Name)}, a column of vectors.", "Name columns of single values."),
            _ => new(holder, column.First),
        };
    }

    /// <summary>Takes a column of DATA, --y or --covariates.</summary>
    public TableSlot Named(string option, string name)
    {
        var found = Find(option, HolderOf(name) ?? throw NotFound(option, name), name);
        Taken.Add((found.Column, option));
        return found;
    }

    /// <summary>Takes the columns that an option lists, or else of its file: those that the fit listed, one of a usual name, or all.</summary>
    public TableSlot[] Several(string option, string list, RowFile? file, string? fittedList, params string[] usualNames)
    {
        if (file is null)
        {
            return [.. (HolderOf(list) is null ? ColumnRoles.Parts(list) : [list]).Select(name => Named(option, name))];
        }

        var fittedNames = fittedList is null || file.Table.Positional ? [] : ColumnRoles.Parts(fittedList);
        RawColumn[] fitted = [.. fittedNames.SelectMany(name => file.Called([name]))];
        var columns = fitted.Length > 0 && fitted.Length == fittedNames.Length ? fitted
            : file.Called(usualNames) is [var only] ? [only]
            : file.Values;
        Require.That(columns.Length > 0, $"{option}: {file.Table.Path} has no column of values beside its labels.", "Add one.");
        Array.ForEach(columns, column => ColumnRoles.RequireReadable(file.Table, column, reading.Problems));
        reading.Problems.ThrowIfAny();
        Taken.AddRange(columns.Where(_ => !file.Table.Positional).Select(column => (column, option)));
        return [.. columns.SelectMany(column => column.Slots).Select(slot => new TableSlot(file.Table, slot))];
    }

    /// <summary>True and false count as 1 and 0.</summary>
    /// <param name="option">The option that named it.</param>
    /// <param name="found">The column.</param>
    /// <param name="name">What to call it, if not by its own name.</param>
    /// <param name="ownRows">The rows to check, if those are not the survey's. The caller then deals with missing cells.</param>
    public RowValues Numbers(string option, TableSlot found, string? name = null, RowSelection? ownRows = null)
    {
        Require.That(
            !survey.IsCategorical(found.Table, found.Column),
            $"--categorical names {InputFile.Quote(found.Column.Name)}, which must hold numbers for {option}.",
            "Leave it out of --categorical. Only a single target can hold classes, and not under the Poisson or Cox loss.");
        var remedy = $"Correct the cell, or pick other columns with {option}: this one must hold numbers.";
        Check(found, ownRows, always: false, checks => checks.IsNumbers(remedy));
        return AsNumbers(Cells(found, name, ownRows), found.Column);
    }

    /// <summary>A single target, which holds classes if it holds text.</summary>
    public RowValues NumbersOrClasses(TableSlot found, string name, RowSelection? ownRows)
    {
        var isCategorical = survey.IsCategorical(found.Table, found.Column);
        bool IsSound(ColumnChecks checks) => isCategorical ? checks.IsLevels() : checks.IsNumbersOrLevels(files.Targets is not null);
        var hasWords = Check(found, ownRows, always: isCategorical, IsSound);
        var cells = Cells(found, name, ownRows);
        return hasWords || isCategorical ? cells with { Classes = found.Column.Words } : AsNumbers(cells, found.Column);
    }

    public RowValues Events(TableSlot found, string name, RowSelection? ownRows)
    {
        // Events and strata are levels, whether or not --categorical says so.
        survey.IsCategorical(found.Table, found.Column);
        Check(found, ownRows, always: false, _ => true);
        return Cells(found, name, ownRows) with { Values = EventFlags.Read(found.Table, found.Slot, ownRows ?? survey.Rows, reading) };
    }

    /// <summary>Each row's cell as the name of a level. There may be as many as there are rows, as with matched pairs.</summary>
    public string[] Levels(TableSlot found)
    {
        var (table, column) = (found.Table, found.Column);
        survey.IsCategorical(table, column);
        Check(found, ownRows: null, always: false, checks => column is { HasWords: true, Words.Overflowed: true, Texts: null }
            ? checks.IsLevels()
            : checks.IsFinite());
        var texts = column.Texts is null ? null : table.TextsOf(column);

        // Numbers are respelt, so that 1.0 and 1 are one level, unless a double has lost some of their digits.
        string Level(double cell, int row) =>
            column.IsWord(cell) ? (column.Words.Overflowed ? texts?[row] : null) ?? column.Words.Text(cell)
            : (Math.Abs(cell) >= ExactIntegers ? texts?[row] : null) ?? CellText.Spell(cell);
        return [.. table.CellsOf(found.Slot).Select(Level)];
    }

    private static RowValues AsNumbers(RowValues cells, RawColumn column)
    {
        double AsNumber(double cell) => column.IsWord(cell) ? CellText.Truth(column.Words.Text(cell)) ?? double.NaN : cell;
        return column.HasWords ? cells with { Values = Array.ConvertAll(cells.Values, AsNumber) } : cells;
    }

    private RawTable? HolderOf(string name) =>
        new[] { data, files.Targets?.Table, files.Covariates?.Table }.FirstOrDefault(table => table?.Locate(name) is not null);

    private InputException NotFound(string option, string name)
    {
        if (!reading.IsFit)
        {
            return new InputException(
                $"The model needs {option}, and {InputFile.Quote(name)} is neither a file nor a column of {reading.Request.Paths[0]}.",
                $"Add that column, or name another column or a file with {option}.");
        }

        var table = data is null or { IsMatrix: true, RowNotes: null }
            ? new[] { files.Targets?.Table, files.Covariates?.Table }.FirstOrDefault(side => side is { Positional: false })
            : data;
        return table is null
            ? new InputException($"{name} does not exist.", "Check the path.")
            : new InputException($"{option} {InputFile.Quote(name)} is neither a file nor a column of {table.Path}.", table.Nearest(name));
    }

    /// <summary>Checks a column that may hold more than finite numbers, and tells whether it holds words.</summary>
    private bool Check(TableSlot found, RowSelection? ownRows, bool always, Func<ColumnChecks, bool> check)
    {
        var (table, slot) = found;
        var hasWords = false;
        foreach (var (_, cells) in table.Store.Each(always || table.Store.MayBeIrregular(slot) ? [slot] : [], reading.Cancellation))
        {
            var census = new ColumnCensus(table, slot, cells, ownRows ?? survey.Rows);
            check(new ColumnChecks(census, reading.Problems, drop: null));
            if (ownRows is null)
            {
                survey.Missing.Add(census, canFill: false);
            }

            hasWords = census.WordCount > 0;
        }

        return hasWords;
    }

    private RowValues Cells(TableSlot found, string? name, RowSelection? ownRows)
    {
        var (table, column, values) = (found.Table, found.Column, found.Table.CellsOf(found.Slot));
        name ??= column.Name;
        survey.Suspects.Note(column);
        survey.Suspects.Look(table, column.Width is null && !table.Positional ? column.Name : name, values);
        var rows = Enumerable.Range(0, values.Length).Where((ownRows ?? survey.Rows).Has);
        return new RowValues(name, values, null) { Source = found, Rows = rows };
    }
}
