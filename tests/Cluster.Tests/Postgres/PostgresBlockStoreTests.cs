using GapSafe.Grains.Blocks;
using GapSafe.Silo.Postgres;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Postgres;

[Collection(nameof(OneSilo))]
public sealed class PostgresBlockStoreTests(OneSilo shared)
{
    private static readonly CancellationToken None = CancellationToken.None;

    [SkippableTheory]
    [InlineData(0)]
    [InlineData(BlockId.MaxBytes)]
    public async Task A_block_reads_back_however_often_it_is_stored(int length)
    {
        await using var schema = await FreshSchema.On(shared);
        var store = new PostgresBlockStore(schema.Database);
        var buffer = new byte[length + 2];
        new Random(0).NextBytes(buffer);
        var content = buffer.AsMemory(1, length);
        var id = BlockId.Of(content.Span);

        Assert.Null(await store.Get(id, None));
        await Task.WhenAll(store.Put(id, content, None), store.Put(id, content, None));
        Assert.Equal(id, BlockId.Of(Assert.IsType<byte[]>(await store.Get(id, None))));
    }

    [SkippableFact]
    public async Task Blocks_are_found_listed_by_age_and_deleted()
    {
        await using var schema = await FreshSchema.On(shared);
        var store = new PostgresBlockStore(schema.Database);
        var (old, young, absent) = (BlockId.Of([1]), BlockId.Of([2]), BlockId.Of([3]));
        await store.Put(old, new byte[] { 1 }, None);
        await schema.Execute("UPDATE blocks SET stored = stored - interval '2 hours'");
        await store.Put(young, new byte[] { 2 }, None);

        Assert.Equal([absent], await store.Missing([old, absent, young], None));
        Assert.Empty(await store.Missing([], None));
        Assert.Equal([old], await store.OlderThan(TimeSpan.FromHours(1), None));
        await store.Delete([old, absent], None);
        Assert.Equal([young], await store.OlderThan(TimeSpan.Zero, None));
    }
}
