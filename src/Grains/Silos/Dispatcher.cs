using System.Threading.Channels;
using GapSafe.Grains.Cache;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Paths;
using GapSafe.Grains.Storage;
using Microsoft.Extensions.Logging;

namespace GapSafe.Grains.Silos;

/// <summary>
/// Offers this silo's free threads to the open jobs, and starts the paths that they hand out. Its calls also bring the catalogue and
/// the job grains back after any failure, so jobs go on for as long as one silo runs.
/// </summary>
internal sealed class Dispatcher(
    SiloSettings settings,
    ILocalSiloDetails silo,
    IGrainFactory grains,
    SiloMemory memory,
    MemoryWatch watch,
    Residents residents,
    JobClaims claims,
    ShardLoader loader,
    ILogger<Dispatcher> log) : ILifecycleParticipant<ISiloLifecycle>, IDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(0.5);

    // A grain on a frozen silo must not hold up the other jobs for long.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(3);

    private readonly Channel<bool> wakes = Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });
    private readonly CancellationTokenSource stopping = new();
    private readonly Dictionary<string, long> lastStarts = [];
    private OpenJob[] jobs = [];
    private Task loop = Task.CompletedTask;
    private volatile bool draining;

    public SiloLoad Load => new()
    {
        Address = silo.SiloAddress,
        Threads = settings.Threads,
        MemoryBytes = settings.MemoryBytes,
        ResidentBytes = ProcessMemory.Held,
        Draining = draining,
        Paths = [.. residents.Paths.Values.Select(run => $"{run.Job}/{run.Attempt.Path}").Order()],
        Shards = [.. residents.Shards.Keys.Order().Select(shard => $"{shard.Job}/{shard.Shard}")],
        Jobs = [.. residents.Jobs.Keys.Order()],
    };

    private ICatalogGrain Catalog => grains.GetGrain<ICatalogGrain>(0);

    public void Participate(ISiloLifecycle lifecycle) => lifecycle.Subscribe(nameof(Dispatcher), ServiceLifecycleStage.Active, Start, Drain);

    public void Wake() => wakes.Writer.TryWrite(true);

    /// <summary>Takes no more work, stores what the running paths have reached, and hands them back. Call it before the host stops.</summary>
    public async Task Drain(CancellationToken cancellation)
    {
        draining = true;
        Wake();
        await loop.WaitAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await stopping.CancelAsync();
    }

    public void Dispose() => stopping.Dispose();

    private Task Start(CancellationToken cancellation)
    {
        loop = Task.Run(Run, CancellationToken.None);
        Task.Run(() => loader.PruneCache(stopping.Token), CancellationToken.None).Ignore();
        return Task.CompletedTask;
    }

    private async Task Run()
    {
        await using var ticks = new Timer(_ => Wake(), null, TimeSpan.Zero, Tick);
        for (var drained = false; !drained && !stopping.IsCancellationRequested;)
        {
            await wakes.Reader.ReadAsync();
            drained = draining && residents.Paths.IsEmpty;
            watch.Check();
            StopPaths(_ => draining);
            await Ask("The catalogue", async () => jobs = [.. (await Catalog.Open().WaitAsync(Patience)).Where(job => claims.MayRun(job.Id))]);
            StopPaths(run => !jobs.Any(job => job.Id == run.Job));
            lastStarts.Keys.Except(jobs.Select(job => job.Id)).ToList().ForEach(job => lastStarts.Remove(job));

            // The job with the fewest threads here chooses first, then the one that has waited longest.
            foreach (var job in jobs.OrderBy(job => Busy(run => run.Job == job.Id)).ThenBy(job => lastStarts.GetValueOrDefault(job.Id)).ToList())
            {
                await Ask(job.Id, () => Exchange(job));
            }
        }
    }

    private async Task Exchange(OpenJob job)
    {
        var matrix = job.Needs.IsSharded ? (MatrixShare?)null : new MatrixShare(job.Matrix, 0, 1, job.Needs.Matrix);
        var free = settings.Threads - Busy(_ => true);
        var hasRoom = !draining && residents.Paths.Count < Math.Min((2 * settings.Threads) + 2, watch.PathLimit) && memory.Fits(matrix, job.Needs.Path);
        var offer = new Offer(
            silo.SiloAddress,
            draining ? 0 : settings.Threads,
            draining ? 0 : memory.Room,
            [.. residents.Paths.Values.Where(run => run.Job == job.Id).Select(run => run.Attempt)],
            [.. residents.Shards.Keys.Where(shard => shard.Job == job.Id).Select(shard => shard.Shard)],
            FreeThreads: !hasRoom ? 0 : free > 0 ? free : settings.Threads,
            Crowded: free <= 0,
            HasSuspect: residents.Paths.Values.Any(run => run.IsSuspect));

        var orders = await grains.GetGrain<IJobGrain>(job.Id).Exchange(offer).WaitAsync(Patience);
        StopPaths(run => orders.Stop.Contains(run.Attempt));
        if (orders.Closed)
        {
            Catalog.Settle(job.Id).Ignore();
        }

        // If a shard took the memory meanwhile, the next offer tells the job that its path is not running.
        if (orders.Start is { } order && memory.TryReserve(matrix, job.Needs.Path) is { } grant)
        {
            lastStarts[job.Id] = TimeProvider.System.GetTimestamp();
            _ = Supervise(new PathRun(order, grant, Wake));
            Wake();
        }
    }

    private async Task Supervise(PathRun run)
    {
        residents.Paths[run.Attempt.Id] = run;
        Meters.PathsRunning.Add(1);
        await Ask(run.Job, () => grains.GetGrain<IPathGrain>(PinnedPlacement.Key($"{run.Job}/{run.Attempt.Path}", silo.SiloAddress)).Run(run.Attempt.Id));
        await run.DisposeAsync();
        residents.Paths.TryRemove(run.Attempt.Id, out _);
        Meters.PathsRunning.Add(-1);
        Wake();
    }

    private int Busy(Func<PathRun, bool> which) => residents.Paths.Values.Where(which).Sum(run => run.BusyThreads);

    private void StopPaths(Func<PathRun, bool> which) => residents.Paths.Values.Where(which).ToList().ForEach(run => run.Stop());

    // Whatever goes wrong, the next tick tries again.
    private async Task Ask(string subject, Func<Task> call)
    {
        try
        {
            await call();
        }
        catch (Exception error)
        {
            log.Unanswered(subject, error.Message);
        }
    }
}
