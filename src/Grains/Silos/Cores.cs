using System.Diagnostics;

namespace GapSafe.Grains.Silos;

/// <summary>Keeps a silo's paths within its threads. When they want more, they take turns between steps, and no solver loses its state.</summary>
internal sealed class Cores(SiloSettings settings)
{
    private static readonly TimeSpan ShortestTurn = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan LongestTurn = TimeSpan.FromSeconds(10);

    private readonly Lock gate = new();
    private readonly List<(int Threads, TaskCompletionSource Served)> waiting = [];
    private int free = settings.Threads;

    /// <summary>Enumerates steps that are computed on this many threads.</summary>
    public IEnumerable<T> Share<T>(IEnumerable<T> steps, int threads, CancellationToken cancellation)
    {
        using var step = steps.GetEnumerator();
        for (var more = true; more;)
        {
            var asked = Stopwatch.GetTimestamp();
            Take(threads, cancellation);
            try
            {
                // A turn as long as the wait for it gives short steps their share against long ones.
                var turn = TimeSpan.FromTicks(Math.Clamp(Stopwatch.GetElapsedTime(asked).Ticks, ShortestTurn.Ticks, LongestTurn.Ticks));
                for (var began = Stopwatch.GetTimestamp(); Stopwatch.GetElapsedTime(began) < turn && (more = step.MoveNext());)
                {
                    yield return step.Current;
                }
            }
            finally
            {
                Give(threads);
            }
        }
    }

    private void Take(int threads, CancellationToken cancellation)
    {
        var place = (threads, Served: new TaskCompletionSource());
        lock (gate)
        {
            waiting.Add(place);
            Give(0);
        }

        try
        {
            place.Served.Task.Wait(cancellation);
        }
        catch (OperationCanceledException)
        {
            lock (gate)
            {
                Give(waiting.Remove(place) ? 0 : threads);
            }

            throw;
        }
    }

    private void Give(int threads)
    {
        lock (gate)
        {
            for (free += threads; waiting.Count > 0 && waiting[0].Threads <= free; waiting.RemoveAt(0))
            {
                free -= waiting[0].Threads;
                waiting[0].Served.SetResult();
            }
        }
    }
}
