using System.Collections.Immutable;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Storage;
using GapSafe.Tests.Support;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;
using Orleans.Storage;

namespace GapSafe.Tests.Grains;

public sealed class JobLedgerTests
{
    private static readonly Serializer Serializer = new ServiceCollection().AddSerializer().BuildServiceProvider().GetRequiredService<Serializer>();
    private static readonly Blob Empty = new([], 0);

    private readonly MemoryStorage storage = new();

    [Fact]
    public async Task With_300000_batches_a_write_is_as_small_as_with_a_thousand_and_all_come_back()
    {
        const int Folds = 10_000, BatchesEach = 30;
        using var ledger = await Open(new(1, Folds, BatchesEach));
        var sizes = new List<int>();
        for (var batch = 0; batch < Folds * BatchesEach; batch++)
        {
            var (fold, step) = Math.DivRem(batch, BatchesEach);
            var job = await ledger.Advance(job => job.Append(1 + fold, new(Content(batch), step, 1, step == BatchesEach - 1), 0));
            if (batch % 997 == 0 || batch < 1000)
            {
                sizes.Add(Serializer.SerializeToArray(job!.Record).Length);
            }
        }

        Assert.InRange(sizes[1000..].Max(), 1, 1.25 * sizes[..1000].Max());
        using var reopened = Reopen();
        Assert.Equal(Folds * BatchesEach, (await reopened.Record())!.Tally.Done);
        Assert.Equal(0, storage.PagesRead);
        var whole = (await reopened.Progress())!;
        Assert.All(Enumerable.Range(0, Folds * BatchesEach), batch =>
            Assert.Equal(Content(batch).Blocks[0], whole.Batch(1 + (batch / BatchesEach), batch % BatchesEach).Blocks[0]));
    }

    [Theory, InlineData(0), InlineData(1), InlineData(2)]
    public async Task Appends_rewinds_failed_writes_and_restarts_leave_what_plain_lists_would(int seed)
    {
        var (random, plan) = (new Random(seed), new PathPlan(1, 5, 100_000));
        var lists = Enumerable.Range(0, plan.Count).Select(_ => new List<int>()).ToArray();
        var ledger = await Open(plan);
        for (var turn = 0; turn < 3000; turn++)
        {
            var path = random.Next(1, plan.Count);
            var lost = lists[path].Count > 0 && random.Next(40) == 0 ? random.Next(lists[path].Count) : -1;
            storage.FailsNextRecord = random.Next(10) == 0;
            var change = ledger.Advance(job => lost >= 0
                ? job.Rewind(new(path, Content(lists[path][lost]), 2 * lost))
                : job.Append(path, new(Content(turn), 2 * lists[path].Count, 2, false) { Rewinds = job.Record.Rewinds }, 0));
            if (await Record.ExceptionAsync(() => change) is null)
            {
                lists[plan.Final] = lost >= 0 && path != plan.Final ? [] : lists[plan.Final];
                lists[path] = lost >= 0 ? lists[path][..lost] : [.. lists[path], turn];
            }

            if (random.Next(50) == 0)
            {
                ledger.Dispose();
                ledger = Reopen();
            }

            var now = (await ledger.Progress())!;
            Assert.Equal(lists[path], Enumerable.Range(0, now[path].BatchCount).Select(index => (int)now.Batch(path, index).Blocks[0].Low));
            Assert.Equal(2 * lists.Sum(list => list.Count), now.Record.Tally.Done);
        }

        storage.FailsNextRecord = false;
        await ledger.Erase();
        ledger.Dispose();
        Assert.Empty(storage.Pages);
    }

    [Fact]
    public async Task A_refit_that_began_before_a_rewind_is_refused()
    {
        using var ledger = await Open(new(2, 1, 1));
        await ledger.Advance(job => job.Append(2, new(Content(1), 0, 1, true), 0).Rewind(new(2, Content(1), 0)));

        var job = (await ledger.Progress())!;
        Assert.Same(job, job.Append(job.Plan.Final, new(Content(2), 0, 1, true), 0));
        Assert.Equal(JobState.Done, job.Append(job.Plan.Final, new(Content(2), 0, 1, true) { Rewinds = 1 }, 0).Record.State);
    }

    [Fact]
    public async Task A_page_that_a_later_release_wrote_is_refused()
    {
        var pages = new JobPages(storage);
        await pages.Write("job", 0, []);
        Assert.Empty(await pages.Read("job", 0));

        ((Versioned<ImmutableDictionary<int, PathRecord>>)storage.Pages.Values.Single()!).Format = StoredFormat.Current + 1;

        Assert.Contains("Upgrade gapsafe", (await Assert.ThrowsAsync<JobException>(() => pages.Read("job", 0))).Message);
    }

    [Fact]
    public async Task A_job_with_pages_gives_its_result_to_another_process_and_leaves_nothing_when_removed()
    {
        using var folder = new JobFolder();
        string[] arguments = [.. folder.Table(), "--lambdas", "2", "--lambda-ratio", "0.5", "--folds", "50", "--alpha", "0.5,0.8,1", "--tol", "1e-10"];
        string job;
        await using (var silo = await TestSilo.Start(folder.State, threads: 2))
        {
            await silo.End(job = await silo.Submit(arguments));
        }

        Assert.Equal("catalog,job,job-page", StoredKinds());
        await folder.AssertResultIsThatOfCv(job, arguments);
        (await folder.Command("remove", job)).Succeeded();
        Assert.Equal("catalog", StoredKinds());
        Assert.Empty(folder.Blocks);

        string? StoredKinds()
        {
            using var database = new SqliteConnection($"Data Source={Path.Combine(folder.State, "jobs.db")};Pooling=false");
            database.Open();
            using var query = new SqliteCommand("SELECT group_concat(kind) FROM (SELECT DISTINCT kind FROM grain_state ORDER BY 1)", database);
            return (string?)query.ExecuteScalar();
        }
    }

    private static Blob Content(int number) => new([new(UInt128.MaxValue, (UInt128)number)], 1);

    private JobLedger Reopen()
    {
        storage.PagesRead = 0;
        return new("job", new(new RecordState(storage) { State = storage.Record }, shared: false, job => job.Format), new(storage));
    }

    private async Task<JobLedger> Open(PathPlan plan)
    {
        var ledger = Reopen();
        await ledger.Update(_ => new(new JobDefinition("job", default, new(1, "", Empty, Empty, Empty, null), plan, new(1, 0, 0, 0))));
        return ledger;
    }

    private sealed class MemoryStorage : IGrainStorage
    {
        public Versioned<JobRecord> Record { get; set; } = new();

        public Dictionary<GrainId, object?> Pages { get; } = [];

        public int PagesRead { get; set; }

        public bool FailsNextRecord { get; set; }

        public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState)
        {
            PagesRead++;
            grainState.RecordExists = Pages.TryGetValue(grainId, out var page);
            grainState.State = grainState.RecordExists ? (T)page! : grainState.State;
            return Task.CompletedTask;
        }

        public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => Task.FromResult(Pages[grainId] = grainState.State);

        public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => Task.FromResult(Pages.Remove(grainId));
    }

    private sealed class RecordState(MemoryStorage storage) : IPersistentState<Versioned<JobRecord>>
    {
        public required Versioned<JobRecord> State { get; set; }

        public string Etag => "";

        public bool RecordExists => true;

        public Task ReadStateAsync() => Task.FromResult(State = storage.Record);

        public Task WriteStateAsync() => storage.FailsNextRecord ? throw new IOException("The connection broke.") : Task.FromResult(storage.Record = State);

        public Task ClearStateAsync() => WriteStateAsync();
    }
}
