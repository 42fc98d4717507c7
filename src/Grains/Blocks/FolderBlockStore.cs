namespace GapSafe.Grains.Blocks;

/// <summary>A file for each block, in a folder that several processes may share.</summary>
/// <param name="folder">Created when the first block is stored.</param>
/// <param name="durable">Whether a block must survive a power cut, which a cached copy need not.</param>
internal sealed class FolderBlockStore(string folder, bool durable = true) : IBlockStore
{
    private const string Unfinished = ".part";

    public Task Put(BlockId id, ReadOnlyMemory<byte> content, CancellationToken cancellation) => Task.Run(
        () =>
        {
            Directory.CreateDirectory(folder);
            var draft = Path.Combine(folder, $"{Guid.NewGuid():N}{Unfinished}");
            try
            {
                using (var file = new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.None, bufferSize: 0))
                {
                    file.Write(content.Span);
                    file.Flush(durable);
                }

                File.Move(draft, PathOf(id), overwrite: true);
            }
            finally
            {
                File.Delete(draft);
            }
        },
        cancellation);

    public async Task<byte[]?> Get(BlockId id, CancellationToken cancellation)
    {
        try
        {
            // A file that has grown is damaged like any other: empty content fails the caller's check.
            return new FileInfo(PathOf(id)).Length > BlockId.MaxBytes ? [] : await File.ReadAllBytesAsync(PathOf(id), cancellation);
        }
        catch (IOException error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            return null;
        }
    }

    public Task<BlockId[]> Missing(IReadOnlyList<BlockId> ids, CancellationToken cancellation) =>
        Task.Run(() => ids.Where(id => !File.Exists(PathOf(id))).ToArray(), cancellation);

    public Task Delete(IReadOnlyList<BlockId> ids, CancellationToken cancellation) =>
        Task.Run(() => ids.Select(PathOf).Where(File.Exists).ToList().ForEach(File.Delete), cancellation);

    /// <remarks>Also clears away the drafts of writers that were killed.</remarks>
    public Task<BlockId[]> OlderThan(TimeSpan age, CancellationToken cancellation) => Task.Run(
        () =>
        {
            var ids = new List<BlockId>();
            foreach (var file in Directory.Exists(folder) ? new DirectoryInfo(folder).GetFiles() : [])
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

    private string PathOf(BlockId id) => Path.Combine(folder, id.ToString());
}
