using System.Text.Json;

namespace GapSafe.Formats.Results;

/// <summary>The folder of a result. It appears whole or not at all, and replaces nothing but an earlier result.</summary>
internal static class ResultFolder
{
    public const string ManifestFile = "result.json";
    public const string PathFile = "path.csv";
    public const string CoefficientsFile = "coefficients.csv";
    public const string RelaxedFile = "relaxed.csv";
    public const string BaselineFile = "baseline.csv";
    public const string RiskGroupsFile = "risk_groups.csv";
    public const string GridFile = "cv.csv";
    public const string FoldsFile = "cv_folds.csv";
    public const string ReportFile = "report.html";

    public static readonly IReadOnlyList<string> OwnFiles =
        [ManifestFile, PathFile, CoefficientsFile, RelaxedFile, BaselineFile, RiskGroupsFile, GridFile, FoldsFile, ReportFile];

    // What a file manager leaves in any folder that it shows.
    private static readonly string[] Litter = [".DS_Store", "Thumbs.db", "desktop.ini"];

    /// <summary>Refuses a place that cannot take a result. Call it before any work.</summary>
    public static void CheckTarget(string folder)
    {
        if (Obstacle(WholeFile.Destination(folder)) is { } obstacle)
        {
            throw new InputException($"--out {folder}: {obstacle}", $"Name a new folder, such as {Suggestion(folder)}.");
        }

        WholeFile.CheckWritable(folder);
    }

    /// <summary>Has a hidden folder filled, and then gives it its name.</summary>
    public static void Publish(string folder, Action<string> fill)
    {
        var target = WholeFile.Destination(folder);
        var draft = Directory.CreateDirectory(WholeFile.DraftBeside(target)).FullName;
        try
        {
            RemoveAbandonedDrafts(target);
            fill(draft);
            if (Obstacle(target) is { } obstacle)
            {
                // The place changed during the run, which may have taken hours.
                var refuge = $"{target}-{Random.Shared.Next():x8}";
                Directory.Move(draft, refuge);
                throw new InputException($"--out {folder}: {obstacle}", $"The result is in {refuge} instead.");
            }

            Swap(draft, target);
        }
        finally
        {
            Remove(draft);
        }
    }

    private static string Suggestion(string folder) => Directory.Exists(folder) ? Path.Combine(folder, "model") : folder + "-model";

    private static string? Obstacle(string target)
    {
        if (!Directory.Exists(target))
        {
            return Path.Exists(target) ? "this is a file, and a result is a folder." : null;
        }

        var entries = new DirectoryInfo(target).GetFileSystemInfos().Where(entry => !Litter.Contains(entry.Name)).OrderBy(entry => entry.Name, StringComparer.Ordinal).ToArray();
        var earlier = IsManifest(Path.Combine(target, ManifestFile));
        if (entries.FirstOrDefault(entry => !earlier || entry is DirectoryInfo || !OwnFiles.Contains(entry.Name)) is { } stranger)
        {
            return $"the folder holds {stranger.Name}, which is no part of an earlier result and would be lost.";
        }

        return target == Path.TrimEndingDirectorySeparator(Environment.CurrentDirectory) ? "the current folder cannot be replaced."
            : DriveInfo.GetDrives().Any(drive => Path.TrimEndingDirectorySeparator(drive.Name) == target) ? "the root of a volume cannot be replaced."
            : null;
    }

    private static bool IsManifest(string path)
    {
        try
        {
            using var stream = File.OpenRead(path);
            using var document = JsonDocument.Parse(stream);
            return StoredJson.FormatOf(document.RootElement) is not null && document.RootElement.TryGetProperty("seconds", out _);
        }
        catch (Exception failure) when (failure is JsonException or FileNotFoundException)
        {
            return false;
        }
    }

    private static void Swap(string draft, string target)
    {
        if (!Directory.Exists(target))
        {
            Directory.Move(draft, target);
            return;
        }

        var earlier = WholeFile.DraftBeside(target);
        Directory.Move(target, earlier);
        try
        {
            if (!OperatingSystem.IsWindows())
            {
                File.SetUnixFileMode(draft, File.GetUnixFileMode(earlier));
            }

            Directory.Move(draft, target);
        }
        catch when (!Path.Exists(target))
        {
            Directory.Move(earlier, target);
            throw;
        }

        Remove(earlier);
    }

    // A process that was killed while writing leaves its draft. No write takes an hour.
    private static void RemoveAbandonedDrafts(string target)
    {
        foreach (var sibling in new DirectoryInfo(Path.GetDirectoryName(target)!).EnumerateDirectories())
        {
            if (sibling.Name.StartsWith(WholeFile.DraftPrefix(target), StringComparison.Ordinal) && sibling.LastWriteTimeUtc < DateTime.UtcNow.AddHours(-1))
            {
                Remove(sibling.FullName);
            }
        }
    }

    private static void Remove(string draft)
    {
        try
        {
            Directory.Delete(draft, recursive: true);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // It is gone already, or a later run removes it. Neither is a reason to fail this one.
        }
    }
}
