using GapSafe.Grains.Blocks;
using GapSafe.Grains.Jobs;
using GapSafe.Scans;

namespace GapSafe.Grains.Data;

internal static class ShardLoading
{
    /// <summary>Loads one of a job's shards. The only shard of an unsharded job is its whole matrix.</summary>
    public static ProblemPart LoadShard(this CheckedBlocks blocks, JobDefinition job, int shard, CancellationToken cancellation) =>
        PartFormat.Load(StoredMatrix.Read(blocks.Open(job.Request.Matrix, cancellation)).Deal(job.Needs.Shards)[shard], blobs => blocks.Open(blobs, cancellation));
}
