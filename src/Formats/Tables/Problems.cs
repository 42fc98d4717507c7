namespace GapSafe.Formats.Tables;

/// <summary>An option that would mend a problem, such as --drop with a column's name.</summary>
internal readonly record struct Mend(string Option, string Value)
{
    public static readonly Mend FillMissing = new("--missing", "mean");

    public static Mend Drop(RawColumn column) => new("--drop", column.Name);

    /// <summary>The option as it can be pasted into a shell.</summary>
    public override string ToString()
    {
        var isPlain = Value.All(letter => char.IsLetterOrDigit(letter) || letter is '_' or '.' or '-' or ',' or '/');
        var printable = string.Concat(Value.Select(letter => char.IsControl(letter) ? '\uFFFD' : letter));
        return isPlain ? $"{Option} {Value}"
            : Value.AsSpan().ContainsAny("\"$`\\!") ? $"{Option} '{printable.Replace("'", @"'\''", StringComparison.Ordinal)}'"
            : $"{Option} \"{printable}\"";
    }
}

/// <summary>Gathers all that is wrong with the tables of a load, so that one message can name it and one rerun can mend it.</summary>
internal sealed class Problems
{
    private const int MostListed = 12;
    private const int MostValues = 200;

    private readonly List<(string Problem, string Remedy, Mend[] Mends)> found = [];

    /// <summary>Notes a problem. Without an option that mends it, only a change to the file can.</summary>
    public void Add(string problem, string remedy, params Mend[] mends) => found.Add((problem, remedy, mends));

    public bool LastIsMendedBy(Mend mend) => found is [.., var last] && last.Mends.Contains(mend);

    /// <summary>Refuses the data if anything is wrong, and then also tells what would have been warned of.</summary>
    public void ThrowIfAny(IEnumerable<DataWarning>? warnings = null)
    {
        if (found.Count == 0)
        {
            return;
        }

        string[] asides = [.. (warnings ?? []).Select(warning => $"Also: {warning.Problem} {warning.Remedy}")];
        if (found is [var only])
        {
            throw new InputException(only.Problem, only.Remedy, asides);
        }

        // What no option mends comes first, and keeps its own remedy.
        var details = found.OrderBy(one => one.Mends.Length > 0).Take(MostListed)
            .Select(one => one.Mends.Length > 0 ? one.Problem : $"{one.Problem} {one.Remedy}");
        string[] more = found.Count > MostListed ? [$"And {found.Count - MostListed:N0} more."] : [];
        throw new InputException($"The data has {found.Count:N0} problems.", Remedy(), [.. details, .. more, .. asides]);
    }

    private string Remedy()
    {
        var options = found.SelectMany(one => one.Mends).Distinct().GroupBy(mend => mend.Option, mend => mend.Value).ToList();
        if (options.Count == 0)
        {
            return "Correct them.";
        }

        var line = string.Join(' ', options.Select(values => new Mend(values.Key, string.Join(',', values.Take(MostValues)))));
        var mended = options.Exists(values => values.Count() > MostValues) ? "the first of them"
            : found.TrueForAll(one => one.Mends.Length > 0) ? "them all"
            : "the others";
        return $"Correct the files, or to mend {mended} add: {line}";
    }
}
