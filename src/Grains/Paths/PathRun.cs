using System.Diagnostics;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;

namespace GapSafe.Grains.Paths;

/// <summary>An attempt at a path, with the threads and memory that its silo gave it.</summary>
internal sealed class PathRun(PathOrder order, SiloMemory.Grant memory, Action threadsFreed) : IAsyncDisposable
{
    private readonly Lock gate = new();
    private readonly CancellationTokenSource stop = new();
    private Task<PathEnd>? solver;
    private bool disposed;

    public PathOrder Order => order;

    public string Job => order.Job.Id;

    public Attempt Attempt => order.Attempt;

    public SiloMemory.Grant Memory => memory;

    public long Started { get; } = Stopwatch.GetTimestamp();

    /// <summary>The next path may start while this one's last steps are being stored.</summary>
    public int BusyThreads => solver is { IsCompleted: true } ? 0 : order.Threads;

    /// <summary>Whether it may be what kills silos. Storing a step clears it.</summary>
    public bool IsSuspect { get; set; } = order.IsSuspect;

    public CancellationToken Stopping => stop.Token;

    /// <summary>Why its silo stopped it, if the job should know.</summary>
    public Fault? Reason { get; private set; }

    public Task<PathEnd> Compute(Func<PathEnd> work)
    {
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(disposed || solver is not null, this);
            solver = OwnThread.Run(work);
            solver.ContinueWith(_ => threadsFreed(), TaskScheduler.Default);
            return solver;
        }
    }

    public void Stop(Fault? reason = null)
    {
        Reason ??= reason;
        stop.CancelAsync().Ignore();
    }

    /// <summary>Gives the memory back once the solver has stopped reading it.</summary>
    public async ValueTask DisposeAsync()
    {
        lock (gate)
        {
            disposed = true;
        }

        Stop();
        await (solver ?? Task.CompletedTask).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        memory.Dispose();
    }
}
