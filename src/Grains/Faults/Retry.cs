using System.Diagnostics;

namespace GapSafe.Grains.Faults;

/// <summary>Repeats a call, which must be safe to repeat, while a silo, the network or the database is away.</summary>
internal static class Retry
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    public static Task<T> Within<T>(TimeSpan patience, Func<Task<T>> call, CancellationToken cancellation) => Within(_ => patience, call, cancellation);

    /// <summary>Patience counts from the first failure, and may depend on the latest.</summary>
    public static async Task<T> Within<T>(Func<Exception, TimeSpan> patience, Func<Task<T>> call, CancellationToken cancellation)
    {
        Stopwatch? failing = null;
        while (true)
        {
            try
            {
                return await call().WaitAsync(cancellation);
            }
            catch (Exception error) when (!cancellation.IsCancellationRequested && Fault.IsPassing(error) && (failing ??= Stopwatch.StartNew()).Elapsed < patience(error))
            {
                await Task.Delay(Pause, cancellation);
            }
        }
    }

    /// <summary>Gives a call that returns nothing a value to return.</summary>
    public static async Task<bool> Completion(Task call)
    {
        await call;
        return true;
    }
}
