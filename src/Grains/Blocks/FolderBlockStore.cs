namespace GapSafe.Grains.Blocks;

/// <summary>A file for each block, in a folder that several processes may share.</summary>
/// <param name="folder">It must exist. A share that is not mounted is then an outage, and not the loss of every block.</param>
internal sealed class FolderBlockStore(string folder) : IBlockStore
{
    private const string Unfinished = ".part";

    public Task Check(CancellationToken cancellation) => Task.Run(RequireFolder, cancellation);

    public Task Put(BlockId id, ReadOnlyMemory<byte> content, CancellationToken cancellation) => Task.Run(
        () =>
        {
            RequireFolder();
            var draft = Path.Combine(folder, $"{Guid.NewGuid():N}{Unfinished}");
            try
            {
                using (var file = new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0))
                {
                    file.Write(content.Span);
                    file.Flush(flushToDisk: true);
                }

                File.Move(draft, PathOf(id), overwrite: true);

                // A record may name the block as soon as this returns.
                FolderSync.Flush(folder);
            }
            finally
            {
                File.Delete(draft);
            }
        },
        cancellation);

    public Task<byte[]?> Get(BlockId id, CancellationToken cancellation) => Task.Run<byte[]?>(
        () =>
        {
            try
            {
                // A file that has grown is damaged like any other: empty content fails the caller's check.
                return new FileInfo(PathOf(id)).Length > BlockId.MaxBytes ? [] : File.ReadAllBytes(PathOf(id));
            }
            catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
            {
                RequireFolder();
                return null;
            }
        },
        cancellation);

    public Task<BlockId[]> Missing(IReadOnlyList<BlockId> ids, CancellationToken cancellation) =>
        Task.Run(() => ids.Except(Present(ids)).ToArray(), cancellation);

    public Task Delete(IReadOnlyList<BlockId> ids, CancellationToken cancellation) =>
        Task.Run(() => Present(ids).ForEach(id => File.Delete(PathOf(id))), cancellation);

    /// <remarks>Also clears away the drafts of writers that were killed.</remarks>
    public Task<BlockId[]> OlderThan(TimeSpan age, CancellationToken cancellation) => Task.Run(
        () =>
        {
            var ids = new List<BlockId>();
            foreach (var file in new DirectoryInfo(folder).GetFiles())
            {
                var fileAge = DateTime.UtcNow - file.LastWriteTimeUtc;
                if (BlockId.TryParse(file.Name, out var id) && fileAge >= age)
                {
                    ids.Add(id);
                }
                else if (file.Extension == Unfinished && fileAge > TimeSpan.FromHours(1))
                {
                    file.Delete();
                }
            }

            return ids.ToArray();
        },
        cancellation);

    private List<BlockId> Present(IReadOnlyList<BlockId> ids)
    {
        RequireFolder();
        return [.. ids.Where(id => File.Exists(PathOf(id)))];
    }

    // Opening it also shows a lack of permission, which would otherwise make every block look missing.
    private void RequireFolder() => Directory.EnumerateFiles(folder).GetEnumerator().Dispose();

    private string PathOf(BlockId id) => Path.Combine(folder, id.ToString());
}
