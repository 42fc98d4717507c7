using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;
using Microsoft.Extensions.Logging;

namespace GapSafe.Grains.Blocks;

/// <summary>A silo's way to the block store: every block is checked against its hash, and data is kept in the cache folder.</summary>
internal sealed class CheckedBlocks(IBlockStore store, SiloSettings settings, ILogger<CheckedBlocks> log)
{
    private const int ReadAhead = 3;

    private readonly FolderBlockStore? cache = settings.CacheFolder is null ? null : new(settings.CacheFolder, durable: false);

    public async Task<Blob> Save(byte[][] pieces, CancellationToken cancellation)
    {
        var blob = Blob.Of(pieces);
        foreach (var (id, piece) in blob.Blocks.Zip(pieces))
        {
            await store.Put(id, piece, cancellation);
        }

        return blob;
    }

    /// <summary>Reads blobs as one. The reader blocks its thread.</summary>
    public PieceReader Open(IReadOnlyList<Blob> blobs, CancellationToken cancellation) =>
        new(Stream(blobs.SelectMany(blob => blob.Blocks), cancellation), blobs.Sum(blob => blob.Length));

    public PieceReader Open(Blob blob, CancellationToken cancellation) => Open([blob], cancellation);

    /// <summary>Reads a block from the store itself.</summary>
    public async Task<byte[]> Load(BlockId id, CancellationToken cancellation)
    {
        // Read twice before giving a block up, in case the damage was done on the way.
        for (var reading = 0; reading < 2 && await store.Get(id, cancellation) is { } content; reading++)
        {
            Meters.BlockBytesLoaded.Add(content.Length);
            if (IsSound(id, content, "store"))
            {
                return content;
            }
        }

        // Only a block that is missing gets uploaded again.
        await store.Delete([id], cancellation);
        throw new JobException(new(FaultKind.Lasting, $"The stored block {id} is damaged or missing.", "Submit the job again, which uploads what is lost."));
    }

    /// <summary>Deletes the copies of blocks that the store no longer has.</summary>
    public async Task PruneCache(CancellationToken cancellation)
    {
        if (cache is not null)
        {
            await cache.Delete(await store.Missing(await cache.OlderThan(TimeSpan.Zero, cancellation), cancellation), cancellation);
        }
    }

    private IEnumerable<byte[]> Stream(IEnumerable<BlockId> ids, CancellationToken cancellation)
    {
        var loading = new Queue<Task<byte[]>>();
        foreach (var id in ids)
        {
            loading.Enqueue(Task.Run(() => LoadThroughCache(id, cancellation), cancellation));
            if (loading.Count == ReadAhead)
            {
                yield return loading.Dequeue().GetAwaiter().GetResult();
            }
        }

        while (loading.TryDequeue(out var next))
        {
            yield return next.GetAwaiter().GetResult();
        }
    }

    private async Task<byte[]> LoadThroughCache(BlockId id, CancellationToken cancellation)
    {
        byte[]? content = null;
        await UseCache(async folder => content = await folder.Get(id, cancellation));
        if (content is null || !IsSound(id, content, "cache"))
        {
            content = await Load(id, cancellation);
            await UseCache(folder => folder.Put(id, content, cancellation));
        }

        return content;
    }

    // A cache that is full or unreadable only makes loading slower.
    private async Task UseCache(Func<FolderBlockStore, Task> use)
    {
        try
        {
            await (cache is null ? Task.CompletedTask : use(cache));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            log.CacheFailed(error.Message);
        }
    }

    private bool IsSound(BlockId id, byte[] content, string place)
    {
        if (BlockId.Of(content) == id)
        {
            return true;
        }

        Meters.BlocksDamaged.Add(1);
        log.BlockDamaged(id, place);
        return false;
    }
}
