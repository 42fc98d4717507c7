using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Grains;

public sealed class JobFaultTests : IDisposable
{
    private static readonly IOException DiskFull = new("No space left on device", 28);

    private readonly JobFolder folder = new();

    [Fact]
    public async Task Writes_that_are_lost_or_unacknowledged_neither_lose_nor_repeat_a_step()
    {
        await using var silo = await TestSilo.Start(folder.State, threads: 2);
        var (job, release) = await SubmitHeld(silo, Arguments());
        var writes = 0;
        silo.AroundWrite = async write =>
        {
            var turn = Interlocked.Increment(ref writes) % 3;
            await (turn == 0 ? Task.CompletedTask : write());
            await (turn == 2 ? Task.CompletedTask : Task.FromException(new IOException("The connection broke.")));
        };
        release.SetResult();

        var status = await silo.End(job);

        Assert.Equal((JobState.Done, 40, 40), (status.State, status.StepsDone, status.StepsTotal));
        await folder.AssertResultIsThatOfCv(job, Arguments());
    }

    [Fact]
    public async Task A_full_disk_fails_the_job_in_clear_words_even_when_the_failure_cannot_be_stored()
    {
        await using var silo = await TestSilo.Start(folder.State);
        var (job, release) = await SubmitHeld(silo, Arguments());
        (silo.BeforePut, silo.AroundWrite) = (() => throw DiskFull, _ => throw DiskFull);
        release.SetResult();

        var status = await silo.End(job);
        Assert.Equal((JobState.Failed, "The disk that stores the jobs is full."), (status.State, status.Fault?.Problem));

        (silo.BeforePut, silo.AroundWrite) = (() => Task.CompletedTask, write => write());
        await silo.Catalog.Resume(job);
        Assert.Equal(JobState.Done, (await silo.End(job)).State);
        await folder.AssertResultIsThatOfCv(job, Arguments());
    }

    [Fact]
    public async Task A_path_that_keeps_failing_fails_its_job_with_the_cause_and_no_other()
    {
        await using var silo = await TestSilo.Start(folder.State);
        var (doomed, values) = (Arguments(seed: 1), ValuesOf(Arguments(seed: 1)));
        silo.BeforeGet = id => id == values ? throw new InvalidOperationException("The reactor melted.") : Task.CompletedTask;
        var (failing, sound) = (await silo.Submit(doomed), await silo.Submit(Arguments()));

        Assert.Equal(JobState.Done, (await silo.End(sound)).State);
        Assert.Equal(JobState.Failed, (await silo.End(failing)).State);
        (await folder.Command("results", failing)).Failed(1, "The reactor melted.", $"gapsafe resume {failing}");
    }

    [Fact]
    public async Task A_damaged_block_fails_the_job_and_is_uploaded_again_by_the_next()
    {
        await using var silo = await TestSilo.Start(folder.State);
        var (job, release) = await SubmitHeld(silo, Arguments());
        Damage(Path.Combine(folder.State, "blocks"), ValuesOf(Arguments()));
        release.SetResult();
        Assert.Contains("is damaged or missing", (await silo.End(job)).Fault?.Problem);

        await silo.Submit(Arguments());
        await silo.Catalog.Resume(job);

        Assert.Equal(JobState.Done, (await silo.End(job)).State);
    }

    [Fact]
    public async Task A_damaged_copy_in_the_cache_is_replaced_and_copies_go_with_their_last_job()
    {
        var values = ValuesOf(Arguments());
        Directory.CreateDirectory(folder["cache"]);
        await using var silo = await TestSilo.Start(folder.State, cache: folder["cache"]);
        silo.BeforePut = () => File.WriteAllTextAsync(Path.Combine(folder["cache"], $"{values}"), "damage");
        var job = await silo.Submit(Arguments());
        silo.BeforePut = () => Task.CompletedTask;

        Assert.Equal(JobState.Done, (await silo.End(job)).State);
        await folder.AssertResultIsThatOfCv(job, Arguments());
        await silo.Catalog.Remove(job);
        await Eventually.True(() => Directory.GetFiles(folder["cache"]).Length == 0, () => "an empty cache");
    }

    [Fact]
    public async Task Two_silos_on_one_folder_never_run_one_job_at_once_and_the_second_takes_over()
    {
        await using var second = await TestSilo.Start(folder.State);
        string job;
        await using (var first = await TestSilo.Start(folder.State))
        {
            (job, _) = await SubmitHeld(first, Arguments());
            await second.Catalog.Resume(job);

            // By the end of a job of its own, the second silo has had many chances at the other.
            Assert.Equal(JobState.Done, (await second.End(await second.Submit(Arguments(seed: 1)))).State);
            Assert.Equal((JobState.Running, 0), await second.Job(job).Status() is { } status ? (status.State, status.StepsDone) : default);
            await Assert.ThrowsAsync<JobException>(() => second.Catalog.Remove(job));
        }

        Assert.Equal(JobState.Interrupted, (await second.Job(job).Status())!.State);
        await second.Catalog.Resume(job);
        Assert.Equal(JobState.Done, (await second.End(job)).State);
    }

    [Fact]
    public async Task A_small_job_passes_a_large_one_and_cancelling_frees_the_silo()
    {
        await using var silo = await TestSilo.Start(folder.State, threads: 1);
        var large = await silo.Submit([.. folder.Table(), "--lambdas", "10000", "--alpha", "0.01:1:0.01", "--folds", "30"]);
        await silo.Until(large, status => status.StepsDone > 0);

        Assert.Equal(JobState.Done, (await silo.End(await silo.Submit(Arguments(seed: 1)))).State);
        Assert.Equal(JobState.Running, (await silo.Job(large).Status())!.State);

        await silo.Job(large).Cancel();
        await Eventually.True(async () => (await silo.Load()).Paths.Length == 0, () => "an idle silo");
        Assert.Equal(JobState.Cancelled, (await silo.Job(large).Status())!.State);
    }

    [Fact]
    public async Task A_job_that_the_silo_cannot_hold_is_refused_and_not_stored()
    {
        await using var silo = await TestSilo.Start(folder.State, memory: 170 << 20);

        var refusal = await Assert.ThrowsAsync<JobException>(() => silo.Submit(Arguments()));

        Assert.Equal(FaultKind.Input, refusal.Fault.Kind);
        Assert.Contains("--memory", refusal.Message);
        Assert.Empty(await silo.Catalog.List());
    }

    public void Dispose() => folder.Dispose();

    private static void Damage(string blocks, BlockId id)
    {
        var bytes = File.ReadAllBytes(Path.Combine(blocks, $"{id}"));
        bytes[100] ^= 1;
        File.WriteAllBytes(Path.Combine(blocks, $"{id}"), bytes);
    }

    /// <summary>The one block of a small table's values.</summary>
    private static BlockId ValuesOf(string[] arguments)
    {
        var data = Formats.DataLoader.Load(new([arguments[0]]) { Target = arguments[2], Drop = arguments[4].Split(',') }, 1, CancellationToken.None);
        return BlockId.Of(GapSafe.Grains.Data.PartFormat.WriteValues(data.Features).Single());
    }

    /// <summary>Submits a job whose first path waits for its matrix until it is released.</summary>
    private static async Task<(string Job, TaskCompletionSource Release)> SubmitHeld(TestSilo silo, string[] arguments)
    {
        var (release, values) = (new TaskCompletionSource(), ValuesOf(arguments));
        silo.BeforeGet = id => id == values ? release.Task : Task.CompletedTask;
        return (await silo.Submit(arguments), release);
    }

    private string[] Arguments(int seed = 0) => [.. folder.Table(seed: seed), "--lambdas", "10", "--lambda-ratio", "0.05", "--folds", "3", "--tol", "1e-10"];
}
