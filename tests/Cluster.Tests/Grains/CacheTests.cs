using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Grains;

public sealed class CacheTests : IDisposable
{
    /// <summary>The values of a table, and their 16-bit copy.</summary>
    private const long TableBytes = (60 * 40 * 10) + 80;

    private readonly JobFolder folder = new();

    private string Cache => folder["cache"];

    private FileInfo[] Files => new DirectoryInfo(Cache).GetFiles();

    [Theory]
    [InlineData(false, 1)]
    [InlineData(false, 3)]
    [InlineData(true, 1)]
    [InlineData(true, 3)]
    public async Task A_matrix_is_mapped_loaded_again_if_its_file_changes_and_deleted_with_its_last_job(bool sparse, int shards)
    {
        string[] arguments = [.. sparse ? folder.Sparse() : folder.Table(), .. Arguments(0)[^8..], "--group-size", "3"];
        await using var silo = await TestSilo.Start(folder.State, cache: Cache);
        var first = await Finish(silo, arguments, shards);
        var files = Directory.GetFiles(Cache, "*.shard-v1");
        Assert.Equal(shards, files.Length);
        Assert.True(!OperatingSystem.IsLinux() || File.ReadAllText("/proc/self/maps").Contains(files[0]));

        // The silo still has them mapped, and would solve another problem.
        foreach (var path in files)
        {
            using var file = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            file.Write(Enumerable.Repeat((byte)0x7f, (int)file.Length).ToArray());
        }

        var second = await Finish(silo, arguments, shards);

        await silo.Connection.Remove(first);
        Assert.All(files, file => Assert.True(File.Exists(file)));
        await silo.Connection.Remove(second);
        await Eventually.True(() => Files.Length == 0, () => "an empty cache");
    }

    [Fact]
    public async Task A_silo_that_starts_again_reads_no_values_from_the_store_and_clears_out_what_it_cannot_use()
    {
        await using (var earlier = await TestSilo.Start(folder.State, cache: Cache))
        {
            await Finish(earlier, Arguments(0));
        }

        var (values, leftover) = (JobFolder.ValuesOf(Arguments(0)), Path.Combine(Cache, new string('a', 64)));
        await File.WriteAllTextAsync(leftover, "A block, as the first release cached them.");
        await using var silo = await TestSilo.Start(folder.State, cache: Cache);
        silo.BeforeGet = id => id == values ? throw new InvalidOperationException("The values were read again.") : Task.CompletedTask;

        await Finish(silo, Arguments(0));
        Assert.False(File.Exists(leftover));
    }

    [Fact]
    public async Task The_cache_stays_within_its_limit()
    {
        await using var silo = await TestSilo.Start(folder.State, cache: Cache, cacheBytes: 2 * TableBytes);

        for (var seed = 0; seed < 4; seed++)
        {
            await Finish(silo, Arguments(seed));
            Assert.InRange(Files.Sum(file => file.Length), TableBytes, 2 * TableBytes);
        }
    }

    [Theory]
    [InlineData(true, 0, true)]
    [InlineData(false, 0, false)]
    [InlineData(false, TableBytes, true)]
    [InlineData(false, TableBytes * 3 / 4, false, 2)]
    public async Task A_matrix_needs_room_in_memory_or_in_the_cache_but_not_in_both(bool memoryHasRoom, long cacheBytes, bool ends, int shards = 1)
    {
        MemoryNeeds needs;
        await using (var ample = await TestSilo.Start(folder["other"], cache: folder["other-cache"]))
        {
            needs = (await ample.Job(await ample.Submit(Arguments(0), shards)).Facts())!.Definition.Needs;
        }

        // The limit is checked as the grants see it; the test's own process is far larger.
        var memory = new SiloMemory(new(1, (160 << 20) + needs.Sharded(shards, 1, 1) + (memoryHasRoom ? needs.Mapped : 0), null));
        await using var silo = await TestSilo.Start(folder.State, cache: Cache, cacheBytes: cacheBytes, room: memory);

        var status = await silo.End(await silo.Submit(Arguments(0), shards));

        Assert.Equal((ends ? JobState.Done : JobState.Failed, !ends), (status.State, status.Fault?.Remedy.Contains("--cache") == true));
    }

    public void Dispose() => folder.Dispose();

    private string[] Arguments(int seed) => [.. folder.Table(seed: seed), "--lambdas", "10", "--lambda-ratio", "0.05", "--folds", "3", "--tol", "1e-10"];

    private async Task<string> Finish(TestSilo silo, string[] arguments, int shards = 1)
    {
        var job = await silo.Submit(arguments, shards);
        Assert.Equal((JobState.Done, null), await silo.End(job) is var status ? (status.State, status.Fault) : default);
        await folder.AssertResultIsThatOfCv(job, arguments);
        await Eventually.True(async () => await silo.Load() is { Paths: [], Shards: [] }, () => "an idle silo");
        return job;
    }
}
