using GapSafe.Grains.Faults;

namespace GapSafe.Grains.Silos;

/// <summary>Holds the process to its memory when solvers outgrow what was set aside for them.</summary>
internal sealed class MemoryWatch(SiloSettings settings, SiloMemory memory, Residents residents)
{
    private static readonly TimeSpan KeepIdleMatrices = TimeSpan.FromMinutes(10);

    private static readonly Fault Crowded = new(FaultKind.Passing, "A path is waiting for memory that other paths use.");

    /// <summary>The most paths to run at once. It falls when one had to be stopped, until the silo is idle again.</summary>
    public int PathLimit { get; private set; } = int.MaxValue;

    public void Check()
    {
        var runs = residents.Paths.Values.OrderBy(run => run.Started).ToList();
        PathLimit = runs.Count == 0 ? int.MaxValue : PathLimit;
        memory.EvictIdle(KeepIdleMatrices);
        if (ProcessMemory.Held <= settings.MemoryBytes || runs.Exists(run => run.Stopping.IsCancellationRequested))
        {
            return;
        }

        memory.EvictIdle(TimeSpan.Zero);
        GC.Collect();
        GC.WaitForPendingFinalizers();
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        if (ProcessMemory.Held > settings.MemoryBytes && runs.Count > 0)
        {
            PathLimit = Math.Max(runs.Count - 1, 1);
            runs[^1].Stop(runs.Count > 1 ? Crowded : new(
                FaultKind.Unexpected,
                $"A path needs more memory than its silo's {Bytes.InWords(settings.MemoryBytes)}.",
                "Give the silos more --memory and resume the job, or submit it with --max-features."));
        }
    }
}
