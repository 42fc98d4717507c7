using GapSafe.Formats.Rows;
using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>Finds the columns that options name, and words what is wrong with a name.</summary>
internal static class ColumnRoles
{
    public const string TargetOption = "--target";

    /// <summary>Names that help to recognise a header.</summary>
    public static HashSet<string> Expected(IEnumerable<string?> names) =>
        new(names.OfType<string>().Except([""]), StringComparer.OrdinalIgnoreCase);

    /// <summary>All that --target may mean, since a name may itself hold a comma: the whole, and then its parts.</summary>
    public static string[] TargetNames(DataRequest request) => Meanings(request.Target);

    public static string[] Parts(string list) => list.Split(',', StringSplitOptions.TrimEntries);

    /// <summary>All that the options for weights, offsets and strata may mean, if they name columns.</summary>
    public static string[] TermNames(DataRequest request) =>
        [.. Meanings(request.Weights).Take(1), .. Meanings(request.Offset ?? request.Exposure), .. Meanings(request.Strata)];

    /// <summary>The names of columns to which a request gives a role, so that they are not taken for labels.</summary>
    public static IEnumerable<string> NamedForValues(DataRequest request) =>
    [
        .. request.TargetFile is null ? TargetNames(request) : [],
        .. TermNames(request),
        .. request.Unpenalized ?? [],
        .. request.Categorical ?? [],
    ];

    /// <summary>The columns of --drop, except for the names that something else accounts for.</summary>
    public static HashSet<RawColumn> Dropped(RawTable table, DataRequest request, Func<string, bool> isElsewhere)
    {
        var dropped = new HashSet<RawColumn>();
        foreach (var name in request.Drop.Select(name => name.Trim()))
        {
            var columns = table.IsMatrix ? []
                : table.Find(name) is { } column ? [column]
                : Array.FindAll(table.Columns, other => other.Name == name);
            if (columns.Length == 0 && !isElsewhere(name))
            {
                throw table.IsMatrix
                    ? new InputException(
                        $"--drop names columns of a table, and {table.Path} is a matrix.",
                        "To exclude a feature, give it the factor inf in --penalty-factors.")
                    : NotFound("--drop", table, name);
            }

            dropped.UnionWith(columns);
        }

        return dropped;
    }

    public static void RefuseRepeatedNames(RawTable table, IEnumerable<RawColumn> columns, Problems problems)
    {
        var seen = new Dictionary<string, RawColumn>();
        var repeats = columns.Where(column => !seen.TryAdd(column.Name, column)).ToList();
        if (repeats is [var column, ..])
        {
            var (first, second) = (Array.IndexOf(table.Columns, seen[column.Name]), Array.IndexOf(table.Columns, column));
            var others = repeats.Count > 1 ? $" {repeats.Count - 1:N0} more repeat a name." : "";
            problems.Add(
                $"{table.Path}: columns {first + 1} and {second + 1}, counting from 1, are both named {InputFile.Quote(column.Name)}.{others}",
                "Rename one of them.");
        }
    }

    public static bool RequireReadable(RawTable table, RawColumn column, Problems problems)
    {
        if (column.Unreadable is { } reason)
        {
            var drop = Mend.Drop(column);
            problems.Add($"{table.Path}, column {InputFile.Quote(column.Name)}: {reason}.", $"Leave it out with {drop}.", drop);
        }

        return column.Unreadable is null;
    }

    public static InputException NotFound(string option, RawTable table, string name) => new(
        $"{option}: {table.Path} has no column {InputFile.Quote(name)}.",
        NamesARow(table, name) ? "A row has that name: if the features are in rows, add --transpose."
        : !table.Positional || table.RowNotes is not null ? table.Nearest(name)
        : table.IndexBase is null ? $"No header was found, so the columns are named by position, x0 to x{table.Columns.Length - 1}."
        : $"A LIBSVM file carries its own {LibSvmReader.Label}: leave {option} out.");

    private static string[] Meanings(string? list) => list is null ? [] : [list.Trim(), .. Parts(list)];

    private static bool NamesARow(RawTable table, string name) =>
        table.Columns[0].Texts is { } labels && LabelIndex.Of(labels).Find(TextColumn.Of([name]))[0] != LabelIndex.Absent;
}
