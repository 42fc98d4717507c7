using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;
using GapSafe.Grains.Storage;
using Orleans.Concurrency;

namespace GapSafe.Grains.Jobs;

/// <summary>The list of jobs. It adds and removes one at a time, so no block is deleted under a job that is being added. Every call is safe to repeat.</summary>
[Alias("catalog")]
internal interface ICatalogGrain : IGrainWithIntegerKey
{
    /// <summary>Starts a job whose blocks are uploaded. Returns null, and stores nothing, if some of them are missing.</summary>
    [Alias("submit")]
    Task<Receipt?> Submit(string job, JobRequest request);

    [Alias("resume")]
    Task Resume(string job);

    /// <summary>Deletes a job that is not running, with the blocks that no other job uses.</summary>
    [Alias("remove")]
    Task Remove(string job);

    /// <summary>All jobs, oldest first.</summary>
    [Alias("list"), AlwaysInterleave]
    Task<string[]> List();

    /// <summary>For the silos: the jobs that may have work for them, oldest first.</summary>
    [Alias("open"), AlwaysInterleave]
    Task<OpenJob[]> Open();

    /// <summary>For the silos: takes a job that has ended off the open ones.</summary>
    [Alias("settle")]
    Task Settle(string job);
}

[GenerateSerializer, Immutable, Alias("receipt")]
internal sealed record Receipt([property: Id(0)] int Shards, [property: Id(1)] string Reason);

/// <summary>What a silo must know to tell whether it has room for a job.</summary>
[GenerateSerializer, Immutable, Alias("open-job")]
internal sealed record OpenJob([property: Id(0)] string Id, [property: Id(1)] Blocks.BlockId Matrix, [property: Id(2)] MemoryNeeds Needs);

[GenerateSerializer, Immutable, Alias("catalog-entry")]
internal sealed record CatalogEntry([property: Id(0)] JobDefinition Job, [property: Id(1)] string ShardReason, [property: Id(2)] bool IsOpen);

[GrainType("catalog")]
internal sealed class CatalogGrain(
    [PersistentState("catalog")] IPersistentState<Versioned<CatalogEntry[]>> state,
    JobClaims claims,
    Admission admission,
    BlockSweep sweep,
    Peers peers) : Grain, ICatalogGrain, IDisposable
{
    private const int MaxJobs = 10_000;

    private readonly Stored<CatalogEntry[]> stored = new(
        state, claims.AreNeeded, entries => entries.Select(entry => entry.Job.Request.Format).Append(StoredFormat.First).Max());

    public async Task<string[]> List() => [.. (await Entries()).Select(entry => entry.Job.Id)];

    public async Task<OpenJob[]> Open() =>
        [.. (await Entries()).Where(entry => entry.IsOpen).Select(entry => new OpenJob(entry.Job.Id, entry.Job.Request.Matrix.Key, entry.Job.Needs))];

    public async Task<Receipt?> Submit(string job, JobRequest request)
    {
        using var alone = await claims.LockCatalog();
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
        return new(entry.Job.Needs.Shards, entry.ShardReason);
    }

    public async Task Resume(string job)
    {
        using var alone = await claims.LockCatalog();
        await Start(await Find(job) ?? throw JobId.Unknown(job));
    }

    public async Task Settle(string job)
    {
        using var alone = await claims.LockCatalog();
        if (await Find(job) is { IsOpen: true } entry)
        {
            // A job that is listed and not stored is a submission that was cut short.
            var record = await Job(job).Record();
            if (record is not { IsOpen: true })
            {
                await Replace(job, record is null ? null : entry with { IsOpen = false });
            }
        }
    }

    public async Task Remove(string job)
    {
        using var alone = await claims.LockCatalog();
        if (await Find(job) is not { } entry)
        {
            return;
        }

        if (await Job(job).Status() is { IsLive: true })
        {
            throw JobException.Input($"Job {job} has not ended.", $"Stop it first with \"gapsafe cancel {job}\".");
        }

        // Blocks go first: that needs no free space, and a removal that is cut short can be repeated.
        await sweep.Delete(entry.Job, [.. (await Entries()).Select(other => other.Job).Where(other => other.Id != job)]);
        await Job(job).Erase();
        await Replace(job, null);
        claims.Forget(job);
        peers.Tidy();
    }

    public void Dispose() => stored.Dispose();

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

    private async Task<CatalogEntry?> Find(string job) => Array.Find(await Entries(), entry => entry.Job.Id == job);

    private async Task Replace(string job, CatalogEntry? entry) => await stored.Update(entries =>
        [.. (entries ?? []).Where(other => other.Job.Id != job).Append(entry).OfType<CatalogEntry>().OrderBy(other => other.Job.Submitted)]);
}
