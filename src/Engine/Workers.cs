using System.Runtime.ExceptionServices;

namespace GapSafe;

/// <summary>Runs numbered tasks on a few threads. Which thread takes a task must not change its result.</summary>
internal static class Workers
{
    /// <summary>Calls work(task, worker) for every task, in rising order of start, and rethrows the first failure as it was.</summary>
    public static void Run(int tasks, int threads, Action<int, int> work, CancellationToken cancellation)
    {
        if (Math.Min(threads, tasks) > 1)
        {
            RunOnThreads(tasks, Math.Min(threads, tasks), work, cancellation);
            return;
        }

        for (var task = 0; task < tasks; task++)
        {
            cancellation.ThrowIfCancellationRequested();
            work(task, 0);
        }
    }

    // Threads of their own: long tasks would starve the pool, which a silo needs for its messages.
    private static void RunOnThreads(int tasks, int threads, Action<int, int> work, CancellationToken cancellation)
    {
        var next = -1;
        ExceptionDispatchInfo? failure = null;
        void Drain(int worker)
        {
            try
            {
                for (int task; Volatile.Read(ref failure) is null && (task = Interlocked.Increment(ref next)) < tasks;)
                {
                    cancellation.ThrowIfCancellationRequested();
                    work(task, worker);
                }
            }
            catch (Exception exception)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
            }
        }

        var others = Enumerable.Range(1, threads - 1).Select(worker => new Thread(() => Drain(worker)) { IsBackground = true }).ToList();
        others.ForEach(thread => thread.Start());
        Drain(0);
        others.ForEach(thread => thread.Join());
        failure?.Throw();
    }
}
