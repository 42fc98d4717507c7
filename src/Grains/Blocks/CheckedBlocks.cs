using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;
using Microsoft.Extensions.Logging;

namespace GapSafe.Grains.Blocks;

/// <summary>A silo's way to the block store: several blocks at a time, each checked against its hash.</summary>
internal sealed class CheckedBlocks(IBlockStore store, ILogger<CheckedBlocks> log)
{
    private const int BlocksAtOnce = 4;

    public async Task<Blob> Save(byte[][] pieces, CancellationToken cancellation)
    {
        var blob = Blob.Of(pieces);
        var options = new ParallelOptions { MaxDegreeOfParallelism = BlocksAtOnce, CancellationToken = cancellation };
        await Parallel.ForAsync(0, pieces.Length, options, (index, token) => new(store.Put(blob.Blocks[index], pieces[index], token)));
        return blob;
    }

    /// <summary>Reads blobs as one, from the first value that is asked for. The reader blocks its thread.</summary>
    public PieceReader Open(IReadOnlyList<Blob> blobs, CancellationToken cancellation) =>
        new(Stream(blobs.SelectMany(blob => blob.Blocks), cancellation), blobs.Sum(blob => blob.Length));

    public PieceReader Open(Blob blob, CancellationToken cancellation) => Open([blob], cancellation);

    public async Task<byte[]> Load(BlockId id, CancellationToken cancellation)
    {
        // Read twice before giving a block up, in case the damage was done on the way.
        for (var reading = 1; await store.Get(id, cancellation) is { } content; reading++)
        {
            Meters.BlockBytesLoaded.Add(content.Length);
            if (BlockId.Of(content) == id)
            {
                return content;
            }

            Meters.BlocksDamaged.Add(1);
            log.BlockDamaged(id);
            if (reading == 2)
            {
                // Only a block that is missing gets uploaded again.
                await store.Delete([id], cancellation);
                break;
            }
        }

        const string Remedy = "Submit the job again with the same command, which uploads what is lost.";
        throw new JobException(new(FaultKind.Lasting, $"The stored block {id} is damaged or missing.", Remedy) { IsLoss = true });
    }

    private IEnumerable<byte[]> Stream(IEnumerable<BlockId> ids, CancellationToken cancellation)
    {
        var loading = new Queue<Task<byte[]>>();
        foreach (var id in ids)
        {
            loading.Enqueue(Task.Run(() => Load(id, cancellation), cancellation));
            if (loading.Count == BlocksAtOnce)
            {
                yield return loading.Dequeue().GetAwaiter().GetResult();
            }
        }

        while (loading.TryDequeue(out var next))
        {
            yield return next.GetAwaiter().GetResult();
        }
    }
}
