namespace GapSafe.Tests;

public sealed class WorkersTests
{
    [Fact]
    public void Every_task_of_many_jobs_runs_once_and_no_two_share_a_worker_at_a_time()
    {
        var (workers, busy) = (new Workers(4), new int[4]);
        for (var job = 0; job < 2000; job++)
        {
            var runs = new int[job % 9];
            workers.Run(runs.Length, (task, worker) =>
            {
                Assert.InRange(worker, 0, runs.Length - 1);
                Assert.Equal(1, Interlocked.Increment(ref busy[worker]));
                Interlocked.Increment(ref runs[task]);
                Interlocked.Decrement(ref busy[worker]);
            });

            Assert.All(runs, count => Assert.Equal(1, count));
        }
    }

    [Fact]
    public void Threads_that_have_ended_start_again_and_a_failure_spoils_no_later_job()
    {
        var workers = new Workers(2);
        Assert.Throws<FormatException>(() => workers.Run(5, (_, _) => throw new FormatException()));
        Thread.Sleep(300);
        using var meeting = new Barrier(2);

        workers.Run(2, (_, _) => Assert.True(meeting.SignalAndWait(TimeSpan.FromSeconds(30))));
    }
}
