using System.Diagnostics;

namespace GapSafe.Tests.Support;

/// <summary>Waits for a condition. The limit is there to end a hang, and is far above what a slow machine needs.</summary>
internal static class Eventually
{
    private static readonly TimeSpan Limit = TimeSpan.FromMinutes(2);

    public static Task True(Func<bool> condition, Func<string> awaited) => True(() => Task.FromResult(condition()), awaited);

    public static async Task True(Func<Task<bool>> condition, Func<string> awaited)
    {
        var started = Stopwatch.GetTimestamp();
        while (!await condition())
        {
            if (Stopwatch.GetElapsedTime(started) > Limit)
            {
                throw new TimeoutException($"Gave up waiting for {awaited()}");
            }

            await Task.Delay(100);
        }
    }
}
