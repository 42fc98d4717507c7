namespace GapSafe.Formats;

/// <summary>Opens users' files, and words what goes wrong with them.</summary>
internal static class InputFile
{
    private const int LongestQuote = 60;

    public static FileStream Open(string path)
    {
        try
        {
            return Directory.Exists(path)
                ? throw new InputException($"{path} is a folder.", "Name a file.")
                : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new InputException($"{(path.Length > 0 ? path : "A file with an empty name")} does not exist.", "Check the path.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path} cannot be read: {error.Message}", "Check its permissions, and close any program that has it open.", error);
        }
    }

    /// <summary>False for a pipe, which must not be opened twice, and for a file that is empty or absent.</summary>
    public static bool HasLength(string path) =>
        File.Exists(path)
        && (File.ResolveLinkTarget(path, returnFinalTarget: true) as FileInfo ?? new FileInfo(path)) is { Exists: true, Length: > 0 };

    /// <summary>Whether the file begins with these bytes. A pipe cannot be looked into, so it never does.</summary>
    public static bool StartsWith(this FileStream file, ReadOnlySpan<byte> magic)
    {
        Span<byte> head = stackalloc byte[magic.Length];
        return file.CanSeek && RandomAccess.Read(file.SafeFileHandle, head, 0) == head.Length && head.SequenceEqual(magic);
    }

    public static InputException Damaged(string path, string finding, Exception? cause = null) =>
        new($"{path} is damaged or cut short: {finding.TrimEnd('.')}.", "Write or copy the file again.", cause);

    /// <summary>A user's text as it may stand in a message: short, and with nothing that a terminal would obey.</summary>
    public static string Quote(string text) =>
        $"\"{string.Concat(text.Take(LongestQuote).Select(letter => char.IsControl(letter) ? '\uFFFD' : letter))}{(text.Length > LongestQuote ? "…" : "")}\"";

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";
}
