using System.Diagnostics;

namespace GapSafe.Tests.Support;

/// <summary>Waits for a condition. The limit is there to end a hang, and is far above what a slow machine needs.</summary>
internal static class Eventually
{
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(3);

    public static async Task Done(Task work, Func<string> awaited)
    {
        await work.WaitAsync(Limit).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await (work.IsCompleted ? work : throw new TimeoutException($"Gave up waiting for {awaited()}"));
    }

    public static Task True(Func<bool> condition, Func<string> awaited) => True(() => Task.FromResult(condition()), awaited);

    public static async Task True(Func<Task<bool>> condition, Func<string> awaited)
    {
        var started = Stopwatch.GetTimestamp();
        for (var pause = 20; !await condition(); pause = Math.Min(2 * pause, 300))
        {
            if (Stopwatch.GetElapsedTime(started) > Limit)
            {
                throw new TimeoutException($"Gave up waiting for {awaited()}");
            }

            await Task.Delay(pause);
        }
    }
}
