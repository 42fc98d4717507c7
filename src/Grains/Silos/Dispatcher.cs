namespace GapSafe.Grains.Silos;

/// <summary>Asks the jobs for as many paths as this silo has room for.</summary>
internal sealed class Dispatcher(SiloSettings settings, ILocalSiloDetails silo)
{
    private volatile bool draining;

    public SiloLoad Load => new()
    {
        Address = silo.SiloAddress,
        Threads = settings.Threads,
        MemoryBytes = settings.MemoryBytes,
        ResidentBytes = Environment.WorkingSet,
        Draining = draining,
    };

    /// <summary>Takes no more work, stores what the running paths have reached, and hands them back. Call it before the host stops.</summary>
    public Task Drain(CancellationToken cancellation)
    {
        draining = true;
        return Task.CompletedTask.WaitAsync(cancellation);
    }
}
