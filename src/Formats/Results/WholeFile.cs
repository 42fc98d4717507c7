namespace GapSafe.Formats.Results;

/// <summary>Files that no reader finds half-written, even after a crash.</summary>
internal static class WholeFile
{
    /// <summary>Writes a new file through to the disk, so that a later rename cannot outrun its content.</summary>
    public static void Create(string path, Action<Stream> write)
    {
        using var stream = new FileStream(path, FileMode.CreateNew, FileAccess.Write);
        write(stream);
        stream.Flush(flushToDisk: true);
    }

    /// <summary>Refuses a place that cannot take a file. Call it before any work.</summary>
    public static void CheckTarget(string path)
    {
        if (Directory.Exists(path) || Path.EndsInDirectorySeparator(path))
        {
            throw new InputException($"--out {path}: this is a folder, and the command writes one file.", $"Name a file, such as {Path.Combine(path, "table.csv")}.");
        }

        if (!IsDevice(path))
        {
            CheckWritable(path);
        }
    }

    /// <summary>Writes beside the path, and then renames.</summary>
    public static void Replace(string path, Action<Stream> write)
    {
        if (IsDevice(path))
        {
            using var device = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            write(device);
            return;
        }

        var destination = Destination(path);
        Directory.CreateDirectory(Path.GetDirectoryName(destination)!);
        var draft = DraftBeside(destination);
        try
        {
            Create(draft, write);
            File.Move(draft, destination, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }

    public static string DraftPrefix(string path) => $".{Path.GetFileName(path)}.gapsafe-draft-";

    public static string DraftBeside(string path) => Path.Combine(Path.GetDirectoryName(Path.GetFullPath(path))!, DraftPrefix(path) + $"{Random.Shared.Next():x8}");

    /// <summary>Where a path leads, through any links.</summary>
    public static string Destination(string path)
    {
        var entry = new FileInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        return Path.TrimEndingDirectorySeparator(entry.LinkTarget is null ? entry.FullName : entry.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
    }

    /// <summary>Refuses a path at which nothing can be made. It leaves nothing behind.</summary>
    public static void CheckWritable(string path)
    {
        var entry = Destination(path);
        while (Path.GetDirectoryName(entry) is { } parent && !Path.Exists(parent))
        {
            entry = parent;
        }

        try
        {
            var probe = DraftBeside(entry);
            File.Create(probe, 0, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception refusal) when (refusal is IOException or UnauthorizedAccessException)
        {
            var parent = Path.GetDirectoryName(entry);
            throw new InputException(
                $"--out {path}: nothing can be written in {parent}{(File.Exists(parent) ? ", which is a file" : "")}.", "Name a place where you can write.", refusal);
        }
    }

    // Such as /dev/stdout or a shell's process substitution, which a rename would destroy.
    private static bool IsDevice(string path) => Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd" or "/proc/self/fd";
}
