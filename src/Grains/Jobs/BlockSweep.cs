using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;

namespace GapSafe.Grains.Jobs;

/// <summary>Deletes the blocks that only a removed job used, and those of uploads that were given up long ago.</summary>
internal sealed class BlockSweep(IGrainFactory grains, IBlockStore store, CheckedBlocks blocks)
{
    private static readonly TimeSpan Abandoned = TimeSpan.FromDays(7);

    public async Task Delete(JobDefinition removed, JobDefinition[] others)
    {
        var old = (await store.OlderThan(Abandoned, CancellationToken.None)).ToHashSet();
        var kept = others.SelectMany(RequestBlocks).ToHashSet();
        foreach (var job in others.DistinctBy(job => job.Request.Matrix.Key))
        {
            kept.UnionWith(await MatrixBlocks(job));
        }

        // No two jobs share steps, so the others' matter only among the old blocks.
        foreach (var job in others.Where(job => old.Count > 0 && DateTimeOffset.UtcNow - job.Submitted > Abandoned / 2))
        {
            kept.UnionWith(await StepBlocks(job));
        }

        await store.Delete([.. old.Concat(await MatrixBlocks(removed)).Concat(await StepBlocks(removed)).Except(RequestBlocks(removed)).Except(kept)], CancellationToken.None);

        // Last, since a repeated removal finds the matrix's blocks through these.
        await store.Delete([.. RequestBlocks(removed).Except(kept)], CancellationToken.None);
    }

    private static IEnumerable<BlockId> RequestBlocks(JobDefinition job) => job.Request.Blobs.SelectMany(blob => blob.Blocks);

    private async Task<IEnumerable<BlockId>> StepBlocks(JobDefinition job) =>
        (await grains.GetGrain<IJobGrain>(job.Id).Record())?.Paths.Values.SelectMany(path => path.Batches).SelectMany(batch => batch.Blocks) ?? [];

    private async Task<IEnumerable<BlockId>> MatrixBlocks(JobDefinition job)
    {
        try
        {
            return await OwnThread.Run(() => StoredMatrix.Read(blocks.Open(job.Request.Matrix, CancellationToken.None)).Blocks);
        }
        catch (JobException error) when (error.Fault.Kind == FaultKind.Lasting)
        {
            // A job whose list of parts is lost cannot run, and must not keep any job from being removed.
            return [];
        }
    }
}
