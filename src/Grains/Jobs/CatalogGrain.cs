using System.Diagnostics;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;
using GapSafe.Grains.Storage;
using Orleans.Concurrency;

namespace GapSafe.Grains.Jobs;

/// <summary>The list of jobs. Adding one and deleting blocks take turns, so no new job loses a block that it counts on. Every call is safe to repeat.</summary>
[Alias("catalog")]
internal interface ICatalogGrain : IGrainWithIntegerKey
{
    /// <summary>Starts a job whose blocks are uploaded. Returns null, and stores nothing, if some of them are missing.</summary>
    [Alias("submit")]
    Task<Receipt?> Submit(string job, JobRequest request);

    [Alias("resume")]
    Task Resume(string job);

    /// <summary>Deletes a job that is not running, with the blocks that no other job uses. Ask again until it returns true.</summary>
    [Alias("go-on-removing")]
    Task<bool> Remove(string job);

    /// <summary>All jobs, oldest first.</summary>
    [Alias("list")]
    Task<string[]> List();

    /// <summary>For the silos: the jobs that may have work for them, oldest first.</summary>
    [Alias("open")]
    Task<OpenJob[]> Open();

    /// <summary>For the silos: takes a job that has ended off the open ones.</summary>
    [Alias("settle")]
    Task Settle(string job);
}

[GenerateSerializer, Immutable, Alias("receipt")]
internal sealed record Receipt([property: Id(0)] int Shards, [property: Id(1)] string Reason);

/// <summary>What a silo must know to tell whether it has room for a job.</summary>
[GenerateSerializer, Immutable, Alias("open-job")]
internal sealed record OpenJob([property: Id(0)] string Id, [property: Id(1)] BlockId Matrix, [property: Id(2)] MemoryNeeds Needs);

[GenerateSerializer, Immutable, Alias("catalog-entry")]
internal sealed record CatalogEntry([property: Id(0)] JobDefinition Job, [property: Id(1)] string ShardReason, [property: Id(2)] bool IsOpen);

[Reentrant, GrainType("catalog")]
internal sealed class CatalogGrain(
    [PersistentState("catalog")] IPersistentState<Versioned<CatalogEntry[]>> state,
    JobClaims claims,
    Admission admission,
    IBlockStore store,
    CheckedBlocks blocks,
    Peers peers) : Grain, ICatalogGrain, IDisposable
{
    private const int MaxJobs = 10_000;

    private static readonly TimeSpan LongestCall = TimeSpan.FromSeconds(2);

    /// <summary>A removal has the catalogue to itself for this long, and then leaves it alone for long enough that other processes get in.</summary>
    private static readonly TimeSpan RemovalTurn = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan RemovalPause = TimeSpan.FromMilliseconds(30);

    private readonly SemaphoreSlim turn = new(1);
    private readonly Dictionary<string, Task> removals = [];
    private readonly Stored<CatalogEntry[]> stored = new(
        state, claims.AreNeeded, entries => entries.Select(entry => entry.Job.Request.Format).Append(StoredFormat.First).Max());

    public async Task<string[]> List() => [.. (await Entries()).Select(entry => entry.Job.Id)];

    public async Task<OpenJob[]> Open() =>
        [.. (await Entries()).Where(entry => entry.IsOpen).Select(entry => new OpenJob(entry.Job.Id, entry.Job.Request.Matrix.Key, entry.Job.Needs))];

    public Task<Receipt?> Submit(string job, JobRequest request) => Alone(async () =>
    {
        var entry = await Find(JobId.Checked(job));
        if (entry is null && (await Entries()).Length >= MaxJobs)
        {
            throw JobException.Input($"There are {MaxJobs} jobs already, which is the limit.", "Delete some with \"gapsafe remove\".");
        }

        entry ??= await admission.Admit(job, request);
        if (entry is null)
        {
            return null;
        }

        await Start(entry);
        return new Receipt(entry.Job.Needs.Shards, entry.ShardReason);
    });

    public Task Resume(string job) => Alone(async () => await Start(await Find(job) ?? throw JobId.Unknown(job)));

    public Task Settle(string job) => Alone(async () =>
    {
        if (await Find(job) is { IsOpen: true } entry)
        {
            // A job that is listed and not stored is a submission that was cut short.
            var facts = await Job(job).Facts();
            if (facts is not { IsOpen: true })
            {
                await Replace(job, facts is null ? null : entry with { IsOpen = false });
            }
        }
    });

    public async Task<bool> Remove(string job)
    {
        var removal = removals.GetValueOrDefault(job) ?? (removals[job] = RemoveWhole(job));
        if (await Task.WhenAny(removal, Task.Delay(LongestCall)) != removal)
        {
            return false;
        }

        removals.Remove(job);
        await removal;
        return true;
    }

    public void Dispose()
    {
        stored.Dispose();
        turn.Dispose();
    }

    // Blocks go first: that needs no free space, and a removal that is cut short can be repeated.
    private async Task RemoveWhole(string job)
    {
        if (await Find(job) is not { } entry)
        {
            return;
        }

        await RequireEnded(job);
        var sweep = new BlockSweep(GrainFactory, store, blocks);
        await sweep.Plan(entry.Job);
        await sweep.Keep(await Others(job));
        while (!await Alone(() => RemoveSome(job, sweep)))
        {
            await Task.Delay(RemovalPause);
        }

        peers.Tidy();
    }

    private async Task<bool> RemoveSome(string job, BlockSweep sweep)
    {
        await RequireEnded(job);
        await sweep.Keep(await Others(job));
        for (var began = Stopwatch.GetTimestamp(); !sweep.IsDone;)
        {
            if (Stopwatch.GetElapsedTime(began) > RemovalTurn)
            {
                return false;
            }

            await sweep.DeleteBatch();
        }

        await Job(job).Erase();
        await Replace(job, null);
        claims.Forget(job);
        return true;
    }

    private async Task RequireEnded(string job)
    {
        if (await Job(job).Status() is { IsLive: true })
        {
            throw JobException.Input($"Job {job} has not ended.", $"Stop it first with \"gapsafe cancel {job}\".");
        }
    }

    private async Task<T> Alone<T>(Func<Task<T>> work)
    {
        await turn.WaitAsync();
        try
        {
            using var amongProcesses = await claims.LockCatalog();
            return await work();
        }
        finally
        {
            turn.Release();
        }
    }

    private Task<bool> Alone(Func<Task> work) => Alone(() => Retry.Completion(work()));

    private async Task Start(CatalogEntry entry)
    {
        claims.TryClaim(entry.Job.Id);
        if (await Find(entry.Job.Id) is not { IsOpen: true })
        {
            await Replace(entry.Job.Id, entry with { IsOpen = true });
        }

        await Job(entry.Job.Id).Open(entry.Job);
        peers.Wake();
    }

    private IJobGrain Job(string job) => GrainFactory.GetGrain<IJobGrain>(job);

    private async Task<CatalogEntry[]> Entries() => await stored.Read() ?? [];

    private async Task<JobDefinition[]> Others(string job) => [.. (await Entries()).Select(entry => entry.Job).Where(other => other.Id != job)];

    private async Task<CatalogEntry?> Find(string job) => Array.Find(await Entries(), entry => entry.Job.Id == job);

    private async Task Replace(string job, CatalogEntry? entry) => await stored.Update(entries =>
        [.. (entries ?? []).Where(other => other.Job.Id != job).Append(entry).OfType<CatalogEntry>().OrderBy(other => other.Job.Submitted)]);
}
