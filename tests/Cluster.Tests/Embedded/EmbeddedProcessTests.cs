using GapSafe.Grains.Jobs;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Embedded;

/// <summary>Real gapsafe processes on one state folder, watched by a silo in the test's process that runs nothing.</summary>
public sealed class EmbeddedProcessTests : IDisposable
{
    private readonly JobFolder folder = new();

    [SkippableFact]
    public async Task A_job_outlives_a_kill_an_interrupt_and_a_cancellation_and_its_silo_opens_no_socket()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "The test sends signals and reads /proc.");

        // Hundreds of paths, each stored by itself, so that the job is under way for far longer than a signal takes.
        string[] arguments = [.. folder.Table(), "--alpha", "0.1:1:0.02", "--folds", "10", "--lambdas", "8", "--lambda-ratio", "0.05", "--tol", "1e-10"];
        await using var watcher = await TestSilo.Start(folder.State);
        using var submit = Gapsafe(["submit", "cv", .. arguments, "--out", folder["result"], "--no-report"]);
        await Eventually.True(async () => (await watcher.Catalog.List()) is [var listed] && await watcher.Job(listed).Status() is not null, () => $"a job: {submit.Error}");
        var job = (await watcher.Catalog.List()).Single();
        var seen = await watcher.Until(job, status => status.StepsDone > 0);
        Assert.Equal(JobState.Running, seen.State);
        Assert.Empty(NetworkSockets(submit.Id));

        await Tool.Signal(submit.Id, "KILL");
        await submit.End();
        seen = await Stopped(JobState.Interrupted, seen);

        using var interrupted = Gapsafe("resume", job);
        seen = await watcher.Until(job, status => status.StepsDone > seen.StepsDone);

        // Under a shell's `&`, children ignore SIGINT. gapsafe takes SIGTERM in the same way.
        await Tool.Signal(interrupted.Id, IgnoresInterrupt(Environment.ProcessId) ? "TERM" : "INT");
        (await interrupted.End()).Failed(130, $"gapsafe resume {job} --state {folder.State}");
        seen = await Stopped(JobState.Interrupted, seen);

        using var cancelled = Gapsafe("resume", job);
        seen = await watcher.Until(job, status => status.StepsDone > seen.StepsDone);
        await watcher.Job(job).Cancel();
        (await cancelled.End()).Failed(1, "is cancelled");
        await Stopped(JobState.Cancelled, seen);

        using Tool first = Gapsafe("resume", job), second = Gapsafe("resume", job, "--out", folder["other"]);
        (await first.End()).Succeeded();
        (await second.End()).Succeeded();
        await folder.AssertIsResultOfCv(folder["result"], arguments);
        Assert.Equal(File.ReadAllText(folder["result/cv_folds.csv"]), File.ReadAllText(folder["other/cv_folds.csv"]));

        async Task<JobStatus> Stopped(JobState state, JobStatus before)
        {
            var after = (await watcher.Job(job).Status())!;
            Assert.Equal(state, after.State);
            Assert.InRange(after.StepsDone, before.StepsDone, after.StepsTotal - 1);
            Assert.Empty(Directory.GetFileSystemEntries(folder[""], "*result*"));
            return after;
        }
    }

    [SkippableFact]
    public void The_search_for_sockets_finds_one_that_listens()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "The test reads /proc.");
        using var listener = new System.Net.Sockets.TcpListener(System.Net.IPAddress.Loopback, 0);
        listener.Start();

        Assert.Contains(NetworkSockets(Environment.ProcessId), local => local.EndsWith($":{((System.Net.IPEndPoint)listener.LocalEndpoint).Port:X4}", StringComparison.Ordinal));
    }

    public void Dispose() => folder.Dispose();

    private static bool IgnoresInterrupt(int process) =>
        (Convert.ToUInt64(File.ReadLines($"/proc/{process}/status").Single(line => line.StartsWith("SigIgn:", StringComparison.Ordinal))[7..].Trim(), 16) & 2) != 0;

    /// <summary>The local addresses of a process's TCP and UDP sockets, in any state.</summary>
    private static List<string> NetworkSockets(int process)
    {
        var open = new DirectoryInfo($"/proc/{process}/fd").GetFileSystemInfos().Select(link => link.LinkTarget).ToHashSet();
        string[] tables = ["/proc/net/tcp", "/proc/net/tcp6", "/proc/net/udp", "/proc/net/udp6"];
        var rows = tables.Where(File.Exists).SelectMany(table => File.ReadLines(table).Skip(1)).Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        return [.. rows.Where(cells => open.Contains($"socket:[{cells[9]}]")).Select(cells => cells[1])];
    }

    private Tool Gapsafe(params string[] arguments) => Tool.Gapsafe([.. arguments, "--state", folder.State, "--threads", "1"]);
}
