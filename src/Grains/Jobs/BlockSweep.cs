using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;

namespace GapSafe.Grains.Jobs;

/// <summary>Deletes, a few at a time, the blocks that only one removed job used, and those of uploads that were given up long ago.</summary>
internal sealed class BlockSweep(IGrainFactory grains, IBlockStore store, CheckedBlocks blocks)
{
    /// <summary>Few enough for one statement, also when all are full.</summary>
    private const int BlocksPerBatch = 16;

    private static readonly TimeSpan Abandoned = TimeSpan.FromDays(7);

    private readonly HashSet<BlockId> kept = [];
    private readonly HashSet<string> keptJobs = [];
    private readonly HashSet<BlockId> keptMatrices = [];
    private Queue<BlockId[]> batches = [];
    private bool hasOldBlocks;

    public bool IsDone => batches.Count == 0;

    public async Task Plan(JobDefinition removed)
    {
        var old = await store.OlderThan(Abandoned, CancellationToken.None);
        hasOldBlocks = old.Length > 0;
        var first = old.Concat(await MatrixBlocks(removed)).Concat(await StepBlocks(removed)).Except(RequestBlocks(removed));

        // These go last, since a repeated removal finds the matrix's blocks through them.
        batches = new([.. first.Chunk(BlocksPerBatch), .. RequestBlocks(removed).Chunk(BlocksPerBatch)]);
    }

    /// <summary>Spares the blocks of these jobs. Only those that are new to it cost anything.</summary>
    public async Task Keep(IEnumerable<JobDefinition> others)
    {
        foreach (var job in others.Where(job => keptJobs.Add(job.Id)))
        {
            kept.UnionWith(RequestBlocks(job));
            kept.UnionWith(keptMatrices.Add(job.Request.Matrix.Key) ? await MatrixBlocks(job) : []);

            // No two jobs share steps, so the others' matter only among the old blocks.
            kept.UnionWith(hasOldBlocks && DateTimeOffset.UtcNow - job.Submitted > Abandoned / 2 ? await StepBlocks(job) : []);
        }
    }

    public Task DeleteBatch() => batches.Dequeue().Where(id => !kept.Contains(id)).ToArray() is [_, ..] ids
        ? store.Delete(ids, CancellationToken.None)
        : Task.CompletedTask;

    private static IEnumerable<BlockId> RequestBlocks(JobDefinition job) => job.Request.Blobs.SelectMany(blob => blob.Blocks);

    // A job whose lists are lost cannot run, and must not keep any job from being removed.
    private static async Task<IEnumerable<BlockId>> UnlessLost(Func<Task<IEnumerable<BlockId>>> list)
    {
        try
        {
            return await list();
        }
        catch (JobException error) when (error.Fault.IsLoss)
        {
            return [];
        }
    }

    private Task<IEnumerable<BlockId>> StepBlocks(JobDefinition job) => UnlessLost(async () =>
    {
        var (grain, ids) = (grains.GetGrain<IJobGrain>(job.Id), new List<BlockId>());
        for (var path = await grain.Facts() is null ? job.Plan.Count : 0; path < job.Plan.Count; path++)
        {
            ids.AddRange((await BatchListing.All(first => grain.Batches(path, first))).Batches.SelectMany(batch => batch.Blocks));
        }

        return ids;
    });

    private Task<IEnumerable<BlockId>> MatrixBlocks(JobDefinition job) =>
        UnlessLost(() => OwnThread.Run(() => StoredMatrix.Read(blocks.Open(job.Request.Matrix, CancellationToken.None)).Blocks));
}
