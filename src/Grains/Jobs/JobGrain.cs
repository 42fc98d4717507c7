using System.Diagnostics;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;
using GapSafe.Grains.Storage;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace GapSafe.Grains.Jobs;

/// <remarks>Reentrant, so that silos and watchers are answered while a write waits for the database.</remarks>
[Reentrant, GrainType("job")]
internal sealed class JobGrain(
    [PersistentState("job")] IPersistentState<Versioned<JobRecord>> state,
    JobPages pages,
    JobClaims claims,
    Peers peers,
    Residents residents,
    ILogger<JobGrain> log) : Grain, IJobGrain, IDisposable
{
    private static readonly TimeSpan WatchInterval = TimeSpan.FromMilliseconds(200);

    private static readonly Fault NoRoom = new(FaultKind.Passing, "The silos that are left do not have the memory for this job.", "It goes on when more silos join.");

    private readonly Stopwatch unrecorded = new();
    private TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Roster? roster;
    private Fault? hindrance;

    // A failure that could not be stored, as when the disk is full.
    private Fault? unsaved;

    // If this activation did not open the job, an earlier one may have died with its silo.
    private bool openedHere;

    private string Id => this.GetPrimaryKeyString();

    private JobLedger Ledger => field ??= new(Id, new(state, claims.AreNeeded, job => job.Format), pages);

    public async Task<JobFacts?> Facts() => await Ledger.Record() is { } job ? new(job.Definition, job.IsOpen, job.Seconds) : null;

    public async Task<PathRecord> Batches(int path, int firstBatch)
    {
        var job = await Ledger.Progress() ?? throw JobId.Unknown(Id);
        var indices = Enumerable.Range(firstBatch, Math.Clamp(job[path].BatchCount - firstBatch, 0, BatchListing.BatchesPerCall));
        return job[path] with { Batches = [.. indices.Select(index => job.Batch(path, index))], FirstBatch = firstBatch };
    }

    public async Task Rewind(LostBatch lost)
    {
        await Ledger.Advance(job => job.Rewind(lost));
        log.PathRewound(Id, lost.Path, lost.FirstStep);
    }

    public async Task<JobStatus?> Status()
    {
        // Asked before the record is read, or a job that ends in between would look interrupted.
        var attended = claims.IsAttended(Id);
        if (await Ledger.Record() is not { Definition: var definition } job)
        {
            return null;
        }

        var (now, fault) = job switch
        {
            { IsOpen: false } => (job.State, job.Failure),
            _ when unsaved is not null => (JobState.Failed, unsaved),
            _ when !attended => (JobState.Interrupted, null),
            _ when roster is { IsComplete: true, Fits: false } => (JobState.Queued, NoRoom),
            _ => (roster?.IsRunning == true || job.Paths.Count + job.Pages > 0 || claims.AreNeeded ? JobState.Running : JobState.Queued, hindrance),
        };
        return new(Id, now, job.Tally.Done, job.Tally.Total, definition.Request.Title, definition.Submitted, definition.Needs.Shards)
        {
            Fault = fault,
        };
    }

    public async Task<JobStatus?> Watch()
    {
        await Task.WhenAny(ended.Task, Task.Delay(WatchInterval));
        return await Status();
    }

    public async Task Open(JobDefinition definition)
    {
        unsaved = null;
        openedHere |= await Ledger.Record() is not { IsOpen: true };
        var job = await Ledger.Update(job => job switch
        {
            null => new JobRecord(definition),
            { State: JobState.Failed or JobState.Cancelled } => job with { State = JobState.Queued, Failure = null, Trials = Trials.None },
            _ => job,
        });
        if (job!.IsOpen && ended.Task.IsCompleted)
        {
            ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
        }

        log.JobChanged(Id, job.State);
    }

    public Task Cancel() => End(JobState.Cancelled, null);

    public async Task Erase()
    {
        await Ledger.Erase();
        DeactivateOnIdle();
    }

    public async Task<Orders> Exchange(Offer offer)
    {
        if (unsaved is not null)
        {
            await End(JobState.Failed, unsaved).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }

        var job = await Ledger.Progress();
        if (job is not { Record.IsOpen: true } || unsaved is not null)
        {
            return new(null, offer.Attempts, Closed: job is not { Record.IsOpen: true });
        }

        residents.Jobs[Id] = true;
        roster ??= new(job.Record.Definition.Needs, TimeProvider.System);
        var wasComplete = roster.IsComplete;
        var stop = roster.Hear(offer, job, peers.Active);

        // Trials cost a write for each start, so they begin with the first loss. An embedded silo is only ever started again by its user.
        Offer[]? present = roster.IsComplete && !claims.AreNeeded && (roster.HasLostSilo || !openedHere) ? [.. roster.Offers] : null;
        job = present is null ? job : job.With(job.Record.Trials.Review(present));
        var start = job.Record.Trials.Verdict is null ? roster.Assign(offer, job) : null;
        if (roster.IsRunning)
        {
            unrecorded.Start();
        }
        else
        {
            unrecorded.Stop();
        }

        if (roster.IsComplete && !wasComplete)
        {
            peers.Wake();
        }

        if (present is not null)
        {
            // Without the write the path still starts, and reports a full disk itself.
            await RecordTrials(present, start, offer.Silo, roster.HostsShard(offer.Silo))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }

        return new(start, stop, Closed: false);
    }

    public async Task<bool> Append(Attempt attempt, StepBatch batch)
    {
        var seconds = unrecorded.Elapsed.TotalSeconds;
        unrecorded.Restart();
        var job = await Ledger.Advance(job => roster?.Allows(attempt) == false ? job : job.Append(attempt.Path, batch, seconds));
        if (job is null || job.IndexOf(attempt.Path, batch.Content) < 0)
        {
            return false;
        }

        hindrance = null;
        roster?.Progressed(attempt, batch.IsLast);
        if (job.Record.State == JobState.Done)
        {
            Ended(JobState.Done);
        }
        else if (job.Plan.IsGrid(attempt.Path) || (batch.IsLast && job.IsReady(job.Plan.Final)))
        {
            peers.Wake();
        }

        return true;
    }

    public Task Hinder(Fault fault)
    {
        hindrance = roster is null ? null : fault;
        return Task.CompletedTask;
    }

    public async Task Fail(Attempt attempt, Fault fault)
    {
        if (roster is null || !roster.Allows(attempt))
        {
            return;
        }

        hindrance = fault;
        if (roster.Failed(attempt, fault))
        {
            try
            {
                await End(JobState.Failed, fault);
            }
            catch
            {
                unsaved = fault;
                throw;
            }
        }
    }

    public Task<SiloAddress[]> ShardHomes() =>
        Task.FromResult(roster?.ShardHomes(peers.Active) ?? throw JobException.Passing("The job's shards are waiting for silos."));

    public void Dispose()
    {
        residents.Jobs.TryRemove(Id, out _);
        Ledger.Dispose();
    }

    private async Task RecordTrials(Offer[] present, PathOrder? start, SiloAddress silo, bool hostsShard)
    {
        Trials Next(Trials trials)
        {
            trials = trials.Review(present);
            trials = start is null ? trials : trials.Begin(start.Attempt.Path, silo);
            return hostsShard ? trials.HostShard(silo) : trials;
        }

        var job = await Ledger.Record();
        if (job is not null && !ReferenceEquals(Next(job.Trials), job.Trials))
        {
            job = await Ledger.Update(job => job?.With(Next(job.Trials)));
        }

        if (job?.Trials.Verdict is { } fault)
        {
            await End(JobState.Failed, fault);
        }
    }

    private async Task End(JobState outcome, Fault? failure)
    {
        var job = await Ledger.Update(job => job is { IsOpen: true } ? job with { State = outcome, Failure = failure } : job) ?? throw JobId.Unknown(Id);
        Ended(job.State);
    }

    private void Ended(JobState outcome)
    {
        (roster, hindrance, unsaved) = (null, null, null);
        unrecorded.Reset();
        residents.Jobs.TryRemove(Id, out _);
        ended.TrySetResult();
        peers.Wake();
        log.JobChanged(Id, outcome);
    }
}
