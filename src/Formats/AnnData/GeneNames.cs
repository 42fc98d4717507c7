namespace GapSafe.Formats.AnnData;

/// <summary>Gene symbols repeat in most single-cell data, and features need names of their own.</summary>
internal static class GeneNames
{
    /// <summary>Adds -1, -2, … to the later bearers of a name, as anndata's var_names_make_unique does.</summary>
    public static string[] Unique(string path, string[] names, List<string> notices)
    {
        var (taken, suffixes) = (names.ToHashSet(), new Dictionary<string, int>());
        var unique = Array.ConvertAll(names, name =>
        {
            if (suffixes.TryAdd(name, 0))
            {
                return name;
            }

            string candidate;
            do
            {
                candidate = $"{name}-{++suffixes[name]}";
            }
            while (!taken.Add(candidate));
            return candidate;
        });
        if (unique.Where((name, index) => name != names[index]).ToList() is [var first, ..] renamed)
        {
            var count = InputFile.Count(renamed.Count, "repeated name");
            notices.Add($"{path}: a number is added to {count}, first {InputFile.Quote(first)}.");
        }

        return unique;
    }
}
