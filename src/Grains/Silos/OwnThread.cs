namespace GapSafe.Grains.Silos;

/// <summary>Runs work that computes or blocks on a thread of its own. In a grain's turn or on the pool, it would stall every other call.</summary>
internal static class OwnThread
{
    public static Task<T> Run<T>(Func<T> work) => Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning | TaskCreationOptions.RunContinuationsAsynchronously, TaskScheduler.Default);

    public static Task Run(Action work) => Run(() =>
    {
        work();
        return true;
    });
}
