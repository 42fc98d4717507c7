using GapSafe.Formats.Text;

namespace GapSafe.Formats.Tables;

/// <summary>Which columns of a table are targets, weights and features.</summary>
internal sealed class ColumnRoles
{
    private readonly RawTable table;
    private readonly NameIndex names;

    public ColumnRoles(RawTable table, DataRequest request)
    {
        (this.table, names) = (table, new NameIndex([.. table.Columns.Select(column => column.Name)]));
        var isMatrix = table.Positional && table.Columns[^1].Width is not null;
        if (isMatrix && request.Drop.Count > 0)
        {
            throw new InputException($"--drop names columns of a table, and {table.Path} is a matrix.", "To exclude a feature, give it the factor inf in --penalty-factors.");
        }

        var dropped = request.Drop.SelectMany(name => Dropped(name.Trim())).ToHashSet();
        RefuseRepeatedNames(table, table.Columns.Except(dropped));
        Targets = request.Target is not null && (!isMatrix || table.IndexBase is not null) ? [.. Listed(request.Target).Select(name => Find("--target", name))]
            : request.TargetFile is not null ? []
            : table.IndexBase is not null ? [table.Columns[0]]
            : throw NoTarget(isMatrix);
        Weights = request.Weights is null ? null
            : !isMatrix && names.Find(request.Weights) is not null && !File.Exists(request.Weights) ? Find("--weights", request.Weights)
            : isMatrix || Path.Exists(request.Weights) ? null
            : throw new InputException($"--weights {InputFile.Quote(request.Weights)} is neither a file nor a column of {table.Path}.", names.Nearest(request.Weights));

        var taken = new HashSet<RawColumn>(dropped);
        foreach (var column in Targets.Append(Weights).OfType<RawColumn>().Where(column => !taken.Add(column)))
        {
            throw new InputException($"The column {InputFile.Quote(column.Name)} is named twice among --target, --weights and --drop.", "Give each column one role.");
        }

        foreach (var labels in table.Columns.Where(column => column.IsRowLabels && !taken.Contains(column)))
        {
            table.Notices.Add($"{table.Path}: the {(labels.IsUnnamed ? "unnamed first column" : $"column {InputFile.Quote(labels.Name)}")} holds row labels, and is not a feature.");
        }

        Features = [.. table.Columns.Where(column => !taken.Contains(column) && !column.IsRowLabels && !(isMatrix && column.Width is null))];
        Features.ForEach(column => RequireReadable(table, column, $"Leave it out with {column.DropHint}."));
    }

    public RawColumn[] Targets { get; }

    /// <summary>The column of weights; null when they come from a file or are not given.</summary>
    public RawColumn? Weights { get; }

    public List<RawColumn> Features { get; }

    /// <summary>The names in a request, which help to recognise a header.</summary>
    public static HashSet<string> NamesIn(DataRequest request) =>
        new([.. request.Target?.Split(',', StringSplitOptions.TrimEntries) ?? [], .. request.Drop, request.Weights ?? ""], StringComparer.OrdinalIgnoreCase);

    public static void RefuseRepeatedNames(RawTable table, IEnumerable<RawColumn> columns)
    {
        var seen = new Dictionary<string, RawColumn>();
        foreach (var column in columns.Where(column => !seen.TryAdd(column.Name, column)))
        {
            var (first, second) = (Array.IndexOf(table.Columns, seen[column.Name]), Array.IndexOf(table.Columns, column));
            throw new InputException($"{table.Path}: columns {first + 1} and {second + 1}, counting from 1, are both named {InputFile.Quote(column.Name)}.", "Rename one of them.");
        }
    }

    public static void RequireReadable(RawTable table, RawColumn column, string remedy)
    {
        if (column.Unreadable is { } reason)
        {
            throw new InputException($"{table.Path}, column {InputFile.Quote(column.Name)}: {reason}.", remedy);
        }
    }

    /// <summary>A name may itself hold a comma.</summary>
    private string[] Listed(string list) => names.Find(list.Trim()) is not null ? [list.Trim()] : list.Split(',', StringSplitOptions.TrimEntries);

    private RawColumn[] Dropped(string name) =>
        names.Find(name) is { } index ? [table.Columns[index]] : Array.FindAll(table.Columns, column => column.Name == name) is [_, ..] repeated ? repeated : throw NotFound("--drop", name);

    private RawColumn Find(string option, string name)
    {
        var column = table.Columns[names.Find(name) ?? throw NotFound(option, name)];
        RequireReadable(table, column, $"Choose another column for {option}.");
        return column.Width is null ? column : throw new InputException($"{option} names {InputFile.Quote(column.Name)}, a column of vectors.", "Name columns of single values.");
    }

    private InputException NotFound(string option, string name) => new(
        $"{option}: {table.Path} has no column {InputFile.Quote(name)}.",
        !table.Positional ? names.Nearest(name)
        : table.IndexBase is null ? $"No header was found, so the columns are named by position, x0 to x{table.Columns.Length - 1}."
        : $"A LIBSVM file carries its own {LibSvmReader.Label}: leave {option} out.");

    private InputException NoTarget(bool isMatrix) => isMatrix
        ? new($"{table.Path} is a matrix, with no target in it.", "Give the target with --y FILE.")
        : new($"No target is named for {table.Path}.", $"Name its column with --target; the columns are {string.Join(", ", table.Columns.Take(5).Select(column => InputFile.Quote(column.Name)))}{(table.Columns.Length > 5 ? " and more" : "")}.");
}
