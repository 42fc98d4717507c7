using GapSafe.Grains.Faults;

namespace GapSafe.Grains.Jobs;

/// <summary>Which silo runs which of a job's paths and shards. None of it is stored: the silos' offers rebuild it.</summary>
internal sealed class Roster(MemoryNeeds needs, TimeProvider time)
{
    private const int MaxFailures = 3;

    private static readonly TimeSpan RollCall = TimeSpan.FromSeconds(2.5);

    // Membership finds a dead silo much sooner. This is for one that is alive and cannot reach the job.
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(45);

    private readonly long opened = time.GetTimestamp();
    private readonly Dictionary<SiloAddress, (Offer Offer, long Heard)> silos = [];
    private readonly Dictionary<int, (Attempt Attempt, SiloAddress Silo)> running = [];
    private readonly Dictionary<int, (int Failures, long Last)> setbacks = [];
    private readonly HashSet<SiloAddress> heardSinceLoss = [];
    private readonly ShardMap shards = new(needs);

    /// <summary>Whether every silo has said what it runs, so that no path is handed out twice.</summary>
    public bool IsComplete { get; private set; }

    public bool IsRunning => running.Count > 0;

    public bool HasLostSilo { get; private set; }

    public bool Fits => needs.FitIn([.. Offers.Select(offer => offer.Room)]);

    /// <summary>The last offer of each silo that is still there.</summary>
    public IEnumerable<Offer> Offers => silos.Values.Select(silo => silo.Offer);

    /// <summary>Takes in an offer, and returns those of its attempts that must stop.</summary>
    public Attempt[] Hear(Offer offer, JobProgress job, IReadOnlyCollection<SiloAddress> active)
    {
        silos[offer.Silo] = (offer, time.GetTimestamp());
        Forget(active);
        heardSinceLoss.Add(offer.Silo);
        IsComplete |= active.All(silos.ContainsKey) || time.GetElapsedTime(opened) > RollCall;
        shards.Adopt(offer);
        foreach (var (attempt, _) in running.Values.Where(run => run.Silo.Equals(offer.Silo) && !offer.Attempts.Contains(run.Attempt)).ToList())
        {
            running.Remove(attempt.Path);
        }

        foreach (var attempt in offer.Attempts.Where(attempt => !job[attempt.Path].Finished && silos.ContainsKey(offer.Silo)))
        {
            running.TryAdd(attempt.Path, (attempt, offer.Silo));
        }

        return [.. offer.Attempts.Where(attempt => !running.ContainsKey(attempt.Path) || !Allows(attempt))];
    }

    public bool Allows(Attempt attempt) => !running.TryGetValue(attempt.Path, out var run) || run.Attempt == attempt;

    /// <summary>The next path for this silo, if it should have one.</summary>
    public PathOrder? Assign(Offer offer, JobProgress job)
    {
        // Only a job that would otherwise stand still may make others share their cores.
        var trials = job.Record.Trials;
        var mustKeepAway = (offer.Crowded && IsRunning) || (offer.HasSuspect && trials.IsSuspect);
        if (!IsComplete || !silos.ContainsKey(offer.Silo) || offer.FreeThreads <= 0 || mustKeepAway)
        {
            return null;
        }

        var ready = Enumerable.Range(0, job.Plan.Count).Where(job.IsReady).ToList();
        var path = ready.OrderByDescending(trials.Losses).FirstOrDefault(path => !running.ContainsKey(path) && !IsResting(path), -1);
        if (path < 0 || !HasRoom(offer.Silo))
        {
            return null;
        }

        var attempt = new Attempt(path, Guid.NewGuid());
        running[path] = (attempt, offer.Silo);
        var share = (int)Math.Round(Offers.Sum(silo => (double)silo.Threads) / ready.Count);
        var threads = Math.Clamp(share, 1, offer.FreeThreads);
        var last = job[path].BatchCount > 0 ? job.Batch(path, job[path].BatchCount - 1) : null;
        return new(attempt, threads, job.Record.Definition, job[path].Steps, last, job.Record.Rewinds, trials.IsSuspect, job.Horizon(path));
    }

    public void Progressed(Attempt attempt, bool finished)
    {
        setbacks.Remove(attempt.Path);
        if (finished)
        {
            running.Remove(attempt.Path);
        }
    }

    /// <summary>Frees the path for another attempt, and returns whether the job must fail instead.</summary>
    public bool Failed(Attempt attempt, Fault fault)
    {
        running.Remove(attempt.Path);
        var failures = setbacks.GetValueOrDefault(attempt.Path).Failures + (fault.Kind == FaultKind.Passing ? 0 : 1);
        setbacks[attempt.Path] = (failures, time.GetTimestamp());
        return fault.Kind is FaultKind.Lasting or FaultKind.Input || failures >= MaxFailures;
    }

    /// <summary>The silo of each shard, or null while some shard has none.</summary>
    /// <remarks>After a loss, a silo gets shards only once it has offered again, which is when the job's trials note it.</remarks>
    public SiloAddress[]? ShardHomes(IReadOnlyCollection<SiloAddress> active)
    {
        Forget(active);
        return IsComplete && shards.Place([.. Offers]) is { } homes && homes.All(heardSinceLoss.Contains) ? homes : null;
    }

    /// <summary>Whether a running path needs a shard of this silo.</summary>
    public bool HostsShard(SiloAddress silo) => needs.IsSharded && IsRunning && shards.Place([.. Offers])?.Contains(silo) == true;

    private void Forget(IReadOnlyCollection<SiloAddress> active)
    {
        foreach (var (silo, _) in silos.Where(silo => !active.Contains(silo.Key) || time.GetElapsedTime(silo.Value.Heard) > Silence).ToList())
        {
            silos.Remove(silo);
            heardSinceLoss.Clear();
            HasLostSilo = true;
        }

        foreach (var (path, _) in running.Where(run => !silos.ContainsKey(run.Value.Silo)).ToList())
        {
            running.Remove(path);
        }
    }

    private bool IsResting(int path) => setbacks.TryGetValue(path, out var setback) && time.GetElapsedTime(setback.Last) < TimeSpan.FromSeconds(1);

    // A silo cannot tell for itself whether a sharded path fits, since the path takes memory on every shard's silo too.
    private bool HasRoom(SiloAddress silo) => !needs.IsSharded || (shards.Place([.. Offers]) is { } homes && Offers.All(offer =>
    {
        var paths = running.Values.Count(run => run.Silo.Equals(offer.Silo)) + (offer.Silo.Equals(silo) ? 1 : 0);
        return offer.Threads == 0 || needs.Sharded(homes.Count(offer.Silo.Equals), paths, running.Count + 1) <= offer.Room;
    }));
}
