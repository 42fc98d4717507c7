using System.Text.RegularExpressions;

namespace GapSafe.Formats.Columnar;

/// <summary>A file of a Parquet table, with the values that folders named key=value give to all its rows.</summary>
internal sealed partial record ParquetPart(string Path, Dictionary<string, string> Partition)
{
    public static ReadOnlySpan<byte> Magic => "PAR1"u8;

    /// <summary>The files themselves, and the parts within folders, in the order of their numbers.</summary>
    public static ParquetPart[] In(IEnumerable<string> paths) => [.. paths.SelectMany(path => Directory.Exists(path) ? InFolder(path) : [new ParquetPart(path, [])])];

    private static ParquetPart[] InFolder(string folder)
    {
        if (Directory.Exists(System.IO.Path.Combine(folder, "_delta_log")))
        {
            throw new InputException($"{folder} is a Delta table, whose folder also holds rows that were deleted.", "Write its current rows as plain Parquet.");
        }

        ParquetPart[] parts;
        try
        {
            // Names that begin with _ or . are the writer's own records, not data.
            parts = [.. from file in Directory.EnumerateFiles(folder, "*", new EnumerationOptions { RecurseSubdirectories = true, IgnoreInaccessible = false, MaxRecursionDepth = 16 })
                        let steps = System.IO.Path.GetRelativePath(folder, file).Split(System.IO.Path.DirectorySeparatorChar)
                        where !steps.Any(step => step[0] is '_' or '.')
                        select new ParquetPart(file, PartitionOf(steps[..^1]))];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{folder} cannot be listed: {error.Message}", "Check its permissions.", error);
        }

        return parts.Length > 0
            ? [.. parts.OrderBy(part => Digits().Replace(part.Path, digits => digits.Value.PadLeft(20, '0')), StringComparer.Ordinal)]
            : throw new InputException($"{folder} is a folder with no Parquet files in it.", "Name a data file, or a folder of Parquet parts.");
    }

    private static Dictionary<string, string> PartitionOf(string[] folders) =>
        folders.Select(folder => folder.Split('=', 2)).Where(pair => pair.Length == 2).DistinctBy(pair => pair[0])
            .ToDictionary(pair => Uri.UnescapeDataString(pair[0]), pair => pair[1] == "__HIVE_DEFAULT_PARTITION__" ? "" : Uri.UnescapeDataString(pair[1]));

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
