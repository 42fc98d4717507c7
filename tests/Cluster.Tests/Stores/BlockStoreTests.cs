using Amazon.Runtime;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;
using GapSafe.Silo.Postgres;
using GapSafe.Silo.Stores;
using GapSafe.Tests.Postgres;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Stores;

/// <summary>The contract of <see cref="IBlockStore"/>, on every kind.</summary>
[Collection(nameof(OneSilo))]
public sealed class BlockStoreTests(OneSilo shared)
{
    private static readonly CancellationToken None = CancellationToken.None;

    [SkippableFact]
    public async Task PostgreSQL_keeps_it()
    {
        await using var schema = await FreshSchema.On(shared);
        await AssertContract(new PostgresBlockStore(schema.Database));
    }

    [Fact]
    public async Task A_folder_keeps_it_and_one_that_is_gone_has_not_lost_its_blocks()
    {
        using var folder = new ScratchFolder();
        await AssertContract(new FolderBlockStore(folder.Root));

        var unmounted = new FolderBlockStore(folder["elsewhere"]);
        await Assert.ThrowsAnyAsync<IOException>(() => unmounted.Get(default, None));
        await Assert.ThrowsAnyAsync<IOException>(() => unmounted.Missing([default], None));
        await Assert.ThrowsAnyAsync<IOException>(() => unmounted.Put(default, new byte[1], None));
    }

    [SkippableFact]
    public async Task S3_keeps_it_under_each_prefix()
    {
        using var server = await LocalS3.Start();
        using S3BlockStore store = server.OpenStore("a b/one/"), other = server.OpenStore("a b/one-more/");
        await other.Put(BlockId.Of([9]), new byte[] { 9 }, None);
        await AssertContract(store);
    }

    [Theory]
    [InlineData(typeof(AmazonClientException), "Failed to resolve AWS credentials.", "no credentials", "Lasting")]
    [InlineData(typeof(AmazonClientException), "Invalid region.", "these settings: Invalid region.", "Lasting")]
    [InlineData(typeof(ArgumentException), "No such partition.", "these settings: No such partition.", "Lasting")]
    [InlineData(typeof(InvalidOperationException), "The pipeline is closed.", "The pipeline is closed.", "Unexpected")]
    public async Task An_error_of_the_S3_client_is_reported_as_what_it_is(Type type, string message, string phrase, string kind)
    {
        var error = (Exception)Activator.CreateInstance(type, message)!;
        using var store = new WatchedStore(new S3BlockStore("blocks", "", "test", () => throw error), "test", "");

        var fault = (await Assert.ThrowsAsync<JobException>(() => store.Get(default, None))).Fault;

        Assert.Contains(phrase, fault.Problem);
        Assert.Equal(kind, $"{fault.Kind}");
    }

    [Theory]
    [InlineData("s3://lab", "s3://lab")]
    [InlineData("S3://lab//runs/2026/", "s3://lab/runs/2026")]
    [InlineData("s3://", null)]
    [InlineData("s3:/lab", null)]
    [InlineData("s3://key:hunter2@lab/runs", null)]
    [InlineData("https://key:hunter2@host/lab", null)]
    [InlineData("gs://lab", null)]
    public void An_address_is_a_bucket_or_is_refused_and_never_becomes_a_folder(string text, string? expected)
    {
        string? parsed = null;
        var refusal = Record.Exception(() => parsed = StoreLocation.Parse(text, "--store").ToString());

        Assert.Equal((expected, expected is null), (parsed, refusal is InputException));
        Assert.DoesNotContain("hunter2", $"{refusal}");
    }

    private static async Task AssertContract(IBlockStore store)
    {
        var buffer = new byte[BlockId.MaxBytes + 2];
        new Random(0).NextBytes(buffer);
        Memory<byte>[] contents = [buffer.AsMemory(1, 1), buffer.AsMemory(1, BlockId.MaxBytes)];
        var (small, large, absent) = (BlockId.Of(contents[0].Span), BlockId.Of(contents[1].Span), BlockId.Of([1, 2, 3]));
        await store.Check(None);
        foreach (var content in contents)
        {
            var id = BlockId.Of(content.Span);
            Assert.Null(await store.Get(id, None));
            await Task.WhenAll(store.Put(id, content, None), store.Put(id, content, None));
            Assert.Equal(id, BlockId.Of(Assert.IsType<byte[]>(await store.Get(id, None))));
        }

        BlockId[] many = [.. Enumerable.Range(0, 1000).Select(number => new BlockId(0, (UInt128)number))];
        Assert.Equal([absent], await store.Missing([small, absent, large], None));
        Assert.Equal(many, await store.Missing([large, .. many], None));
        Assert.Empty(await store.Missing([], None));
        Assert.Empty(await store.OlderThan(TimeSpan.FromHours(1), None));
        await store.Delete([large, absent], None);
        Assert.Equal([small], await store.OlderThan(TimeSpan.Zero, None));
    }
}
