using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace GapSafe;

/// <summary>Runs numbered tasks on a few threads, for one caller at a time. Which thread takes a task must not change its result.</summary>
/// <remarks>The threads are its own, since long tasks would starve the pool, which a silo needs for its messages. They end when idle.</remarks>
internal sealed class Workers(int threads)
{
    /// <summary>Waking a thread takes as long as many tasks do, so it first watches for the next job.</summary>
    private const double WatchSeconds = 3e-4;

    private const int IdleMilliseconds = 100;

    private readonly object gate = new();
    private readonly bool[] isAlive = new bool[threads];
    private Job? current;

    /// <summary>Runs everything on the caller's thread, so any number of callers may share it.</summary>
    public static Workers One { get; } = new(1);

    public int Threads => threads;

    public static void Run(int tasks, int threads, Action<int, int> work, CancellationToken cancellation) =>
        new Workers(Math.Max(threads, 1)).Run(tasks, work, cancellation);

    /// <summary>Calls work(task, worker) for every task, in rising order of start, and rethrows the first failure as it was.</summary>
    public void Run(int tasks, Action<int, int> work, CancellationToken cancellation = default)
    {
        if (Math.Min(threads, tasks) > 1)
        {
            Share(new Job(tasks, work, cancellation));
            return;
        }

        for (var task = 0; task < tasks; task++)
        {
            cancellation.ThrowIfCancellationRequested();
            work(task, 0);
        }
    }

    private static void Watch(Func<bool> hasHappened)
    {
        var end = Stopwatch.GetTimestamp() + (long)(WatchSeconds * Stopwatch.Frequency);
        while (!hasHappened() && Stopwatch.GetTimestamp() < end)
        {
            Thread.SpinWait(4);
        }
    }

    private void Share(Job job)
    {
        lock (gate)
        {
            Volatile.Write(ref current, job);
            Monitor.PulseAll(gate);
            for (var worker = 1; worker < Math.Min(threads, job.Tasks); worker++)
            {
                if (!isAlive[worker])
                {
                    new Thread(Serve) { IsBackground = true }.Start(worker);
                    isAlive[worker] = true;
                }
            }
        }

        job.Drain(0);
        Volatile.Write(ref current, null);
        job.Finish();
    }

    private void Serve(object? number)
    {
        var worker = (int)number!;
        Job? job = null;
        bool FindJob() => (job = Volatile.Read(ref current)) is { IsOpen: true } && worker < job.Tasks;
        while (true)
        {
            Watch(FindJob);
            lock (gate)
            {
                while (!FindJob())
                {
                    if (!Monitor.Wait(gate, IdleMilliseconds) && !FindJob())
                    {
                        isAlive[worker] = false;
                        return;
                    }
                }
            }

            job!.Drain(worker);
        }
    }

    private sealed class Job(int tasks, Action<int, int> work, CancellationToken cancellation)
    {
        private readonly object gate = new();
        private int taken;
        private int done;
        private ExceptionDispatchInfo? failure;

        public int Tasks => tasks;

        public bool IsOpen => Volatile.Read(ref taken) < tasks;

        /// <summary>Takes tasks until none is left. After a failure they are only counted.</summary>
        public void Drain(int worker)
        {
            for (int task; (task = Interlocked.Increment(ref taken) - 1) < tasks;)
            {
                try
                {
                    if (Volatile.Read(ref failure) is null)
                    {
                        cancellation.ThrowIfCancellationRequested();
                        work(task, worker);
                    }
                }
                catch (Exception exception)
                {
                    Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
                }

                if (Interlocked.Increment(ref done) == tasks)
                {
                    lock (gate)
                    {
                        Monitor.Pulse(gate);
                    }
                }
            }
        }

        public void Finish()
        {
            Watch(IsDone);
            lock (gate)
            {
                while (!IsDone())
                {
                    Monitor.Wait(gate);
                }
            }

            failure?.Throw();
        }

        private bool IsDone() => Volatile.Read(ref done) == tasks;
    }
}
