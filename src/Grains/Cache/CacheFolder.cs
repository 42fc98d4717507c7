using GapSafe.Grains.Blocks;

namespace GapSafe.Grains.Cache;

/// <summary>
/// The files of a silo's cache, kept within a limit. Silos may share the folder: whoever uses a file holds a shared lock on it,
/// so that nobody deletes it meanwhile.
/// </summary>
/// <param name="folder">Holds nothing else.</param>
/// <param name="limit">Null for half of the room that its disk has for it.</param>
internal sealed class CacheFolder(string folder, long? limit)
{
    private const string Finished = ".shard-v1";
    private const string Draft = ".draft";
    private const FileShare Shared = FileShare.Read | FileShare.Delete;

    /// <summary>On a network disk a writer gets no lock, so only its age shows that a draft was given up.</summary>
    private static readonly TimeSpan OldDraft = TimeSpan.FromMinutes(10);

    public long Limit => LimitWith(Files().Sum(file => file.Length));

    /// <summary>A shard's file is named after the first block of its matrix's list of parts, and goes when that block does.</summary>
    public static string NameOf(Blob matrix, int shard, int shards) => $"{matrix.Blocks[0]}-{matrix.Key.Low:x32}-{shard}-of-{shards}{Finished}";

    /// <summary>Closes a file that will not be used after all, and deletes it if it is a draft.</summary>
    public static void Abandon(FileStream? file)
    {
        file?.Dispose();
        if (Path.GetExtension(file?.Name) == Draft)
        {
            TryDelete(new(file!.Name));
        }
    }

    /// <summary>Null if there is no such file.</summary>
    public FileStream? Open(string name)
    {
        var path = Path.Combine(folder, name);
        if (!File.Exists(path))
        {
            return null;
        }

        File.SetLastAccessTimeUtc(path, DateTime.UtcNow);
        return new(path, FileMode.Open, FileAccess.Read, Shared, bufferSize: 0);
    }

    /// <summary>A file of zeros without a lasting name. Its space is taken at once, since a mapped write to a full disk kills the process.</summary>
    public FileStream CreateDraft(long length, FileOptions options = FileOptions.None)
    {
        var file = new FileStream(Path.Combine(folder, $"{Guid.NewGuid():N}{Draft}"), new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.ReadWrite,
            Share = Shared,
            Options = options,
            BufferSize = 0,
            PreallocationSize = length,
        });
        file.SetLength(length);
        return file;
    }

    public void Publish(FileStream draft, string name) => File.Move(draft.Name, Path.Combine(folder, name), overwrite: true);

    /// <summary>Deletes the files that were used longest ago, until so many bytes more would fit. Returns whether they do.</summary>
    public bool TryMakeRoom(long bytes)
    {
        var files = Prune([]);
        var held = files.Sum(file => file.Length);
        var most = LimitWith(held);
        var excess = held + bytes - most;
        foreach (var file in bytes <= most ? files.OrderBy(file => file.LastAccessTimeUtc).ToList() : [])
        {
            excess -= excess > 0 && TryDelete(file) ? file.Length : 0;
        }

        return excess <= 0;
    }

    /// <summary>The blocks that its files are named after.</summary>
    public BlockId[] Matrices() => [.. Files().Select(MatrixOf).OfType<BlockId>().Distinct()];

    /// <summary>Deletes the files of some matrices, and the drafts and files of other releases that nobody uses.</summary>
    /// <returns>The files that are left.</returns>
    public FileInfo[] Prune(BlockId[] matrices)
    {
        bool IsUseless(FileInfo file) => MatrixOf(file) is { } matrix
            ? matrices.Contains(matrix)
            : file.Extension != Draft || DateTime.UtcNow - file.LastWriteTimeUtc > OldDraft;

        return Array.FindAll(Files(), file => !(IsUseless(file) && TryDelete(file)));
    }

    private static BlockId? MatrixOf(FileInfo file) => file.Extension == Finished && BlockId.TryParse(file.Name.Split('-')[0], out var id) ? id : null;

    private static bool TryDelete(FileInfo file)
    {
        try
        {
            new FileStream(file.FullName, FileMode.Open, FileAccess.Read, FileShare.None, bufferSize: 0, FileOptions.DeleteOnClose).Dispose();
            return true;
        }
        catch (IOException)
        {
            return !File.Exists(file.FullName);
        }
    }

    private long LimitWith(long held) => limit ?? (new DriveInfo(folder).AvailableFreeSpace + held) / 2;

    // The cache is safe to delete, folder and all. Asking whether a file exists also fixes its length.
    private FileInfo[] Files() => Array.FindAll(Directory.CreateDirectory(folder).GetFiles(), file => file.Exists);
}
