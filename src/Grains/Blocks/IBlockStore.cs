namespace GapSafe.Grains.Blocks;

/// <summary>Durable blocks of at most <see cref="BlockId.MaxBytes"/>, which every silo can reach. Callers compute and check the hashes.</summary>
internal interface IBlockStore
{
    /// <summary>Throws unless the store answers. It is quick, however much the store holds.</summary>
    Task Check(CancellationToken cancellation);

    /// <summary>Stores a block whole or not at all. Storing it again changes nothing.</summary>
    Task Put(BlockId id, ReadOnlyMemory<byte> content, CancellationToken cancellation);

    /// <summary>The block's content, or null when it is not stored. A store that is away throws.</summary>
    Task<byte[]?> Get(BlockId id, CancellationToken cancellation);

    /// <summary>Those of the blocks that are not stored.</summary>
    Task<BlockId[]> Missing(IReadOnlyList<BlockId> ids, CancellationToken cancellation);

    /// <summary>Deletes those of the blocks that are stored.</summary>
    Task Delete(IReadOnlyList<BlockId> ids, CancellationToken cancellation);

    /// <summary>The blocks that were stored longer ago than this.</summary>
    Task<BlockId[]> OlderThan(TimeSpan age, CancellationToken cancellation);
}
