using GapSafe.Grains.Faults;
using Orleans.Concurrency;

namespace GapSafe.Grains.Blocks;

/// <summary>How a client, which has no access to the store, uploads data and downloads results.</summary>
[Alias("blocks")]
internal interface IBlockGrain : IGrainWithIntegerKey
{
    /// <summary>Throws unless the store answers.</summary>
    [Alias("check")]
    Task Check();

    [Alias("missing")]
    Task<BlockId[]> Missing([Immutable] BlockId[] ids);

    /// <summary>Stores a block under the hash that the silo computes for it.</summary>
    [Alias("put")]
    Task Put([Immutable] byte[] content);

    [Alias("get")]
    Task<Immutable<byte[]>> Get(BlockId id);
}

[StatelessWorker(16), GrainType("blocks")]
internal sealed class BlockGrain(IBlockStore store, CheckedBlocks blocks) : Grain, IBlockGrain
{
    public Task Check() => store.Check(CancellationToken.None);

    public Task<BlockId[]> Missing(BlockId[] ids) => store.Missing(ids, CancellationToken.None);

    public Task Put(byte[] content) => content.Length <= BlockId.MaxBytes
        ? blocks.Save([content], CancellationToken.None)
        : throw JobException.Input($"A block of {content.Length} bytes is over the limit of {BlockId.MaxBytes}.", "Cut it into smaller blocks.");

    public async Task<Immutable<byte[]>> Get(BlockId id) => new(await blocks.Load(id, CancellationToken.None));
}
