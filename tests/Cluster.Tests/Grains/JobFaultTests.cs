using GapSafe.Client.Jobs;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Data;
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
        var (doomed, values) = (Arguments(seed: 1), JobFolder.ValuesOf(Arguments(seed: 1)));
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
        JobFolder.Damage(folder.PathOf(JobFolder.ValuesOf(Arguments())));
        release.SetResult();
        Assert.Contains("is damaged or missing", (await silo.End(job)).Fault?.Problem);

        await silo.Submit(Arguments());
        await silo.Catalog.Resume(job);

        Assert.Equal(JobState.Done, (await silo.End(job)).State);
    }

    [Fact]
    public async Task Repeating_a_submission_restores_every_block_of_its_request()
    {
        string[] submit = ["submit", "cv", .. Arguments(), "--out", folder["first"], "--no-report"];
        var job = (await folder.Command(submit)).Error.Split("Job ")[1][..8];
        Array.ForEach(folder.Blocks, File.Delete);
        (await folder.Command("results", job)).Failed(1, "is damaged or missing", "the same command");

        (await folder.Command(submit)).Succeeded();

        await folder.AssertResultIsThatOfCv(job, Arguments());
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(2, true)]
    [InlineData(4, false)]
    public async Task Steps_that_are_lost_after_a_job_is_done_are_solved_again_and_other_folds_are_kept(int path, bool damaged)
    {
        string job;
        Blob[] kept;
        await using (var silo = await TestSilo.Start(folder.State))
        {
            await silo.End(job = await silo.Submit(Arguments()));
            kept = await silo.Batches(job, 1);
            (damaged ? JobFolder.Damage : (Action<string>)File.Delete)(folder.PathOf((await silo.Batches(job, path))[0].Blocks[0]));
        }

        await folder.AssertResultIsThatOfCv(job, Arguments());

        await using var after = await TestSilo.Start(folder.State);
        Assert.Equal((JobState.Done, 40), await after.End(job) is var status ? (status.State, status.StepsDone) : default);
        Assert.Equal(kept.Select(batch => batch.Key), (await after.Batches(job, 1)).Select(batch => batch.Key));
    }

    [Fact]
    public async Task A_path_whose_last_batches_are_lost_goes_on_from_its_last_readable_step()
    {
        string[] arguments = [.. folder.Table(), "--lambdas", "12", "--holdout", "0.3", "--tol", "1e-10"];
        await using var silo = await TestSilo.Start(folder.State);
        var (job, release) = await SubmitHeld(silo, arguments);

        // A fold is far too quick to store several batches by itself.
        var study = StudyInput.Read(silo.Connection.Open((await silo.Job(job).Facts())!.Definition.Request.Study)).ToStudy();
        var source = Scans.LocalScan.Over(new(JobFolder.MatrixOf(arguments)));
        var steps = study.Solve(source, study.Mixes[0], 0, study.Grid(source, study.Mixes[0], 1, default), 0, null, 1, default).ToList();
        var (attempt, batches, upload) = (new Attempt(1, Guid.NewGuid()), new List<Blob>(), new Upload(silo.Connection));
        foreach (var first in new[] { 0, 3, 6 })
        {
            batches.Add(await upload.Add(StepFormat.Write(attempt.Id, steps[first..(first + 3)])));
            Assert.True(await silo.Job(job).Append(attempt, new(batches[^1], first, 3, IsLast: false)));
        }

        await upload.Finish();
        batches[1..].ForEach(batch => File.Delete(folder.PathOf(batch.Blocks[0])));
        release.SetResult();

        Assert.Equal((JobState.Done, 24), await silo.End(job) is var status ? (status.State, status.StepsDone) : default);
        Assert.Equal([batches[0].Key], (await silo.Batches(job, 1)).Select(batch => batch.Key).Intersect(batches.Select(batch => batch.Key)));
        await folder.AssertResultIsThatOfCv(job, arguments);
    }

    [Fact]
    public async Task A_removal_deletes_a_few_blocks_at_a_time_and_a_job_that_gets_in_between_keeps_its_own()
    {
        string[] arguments = [.. folder.Table(), "--lambdas", "2", "--lambda-ratio", "0.5", "--folds", "50", "--tol", "1e-10"];
        await using var silo = await TestSilo.Start(folder.State);
        var removed = await silo.Submit(arguments);
        var other = await silo.Submit(Arguments(seed: 1));
        await Task.WhenAll(silo.End(removed), silo.End(other));
        var shared = (await silo.Job(removed).Facts())!.Definition.Request.Description;
        var request = (await silo.Job(other).Facts())!.Definition.Request with { Description = shared };

        // Each deletion outlasts a turn, and waits for the test.
        using var allowed = new SemaphoreSlim(0);
        var sizes = new List<int>();
        silo.BeforeDelete = async ids =>
        {
            sizes.Add(ids.Count);
            await Task.WhenAll(allowed.WaitAsync(), Task.Delay(300));
        };
        Assert.False(await silo.Catalog.Remove(removed));
        var added = JobId.New();
        var submitting = silo.Catalog.Submit(added, request);
        await silo.Catalog.List();
        allowed.Release();
        Assert.NotNull(await submitting);
        Assert.Contains(removed, await silo.Catalog.List());

        allowed.Release(100);
        await silo.Connection.Remove(removed);
        Assert.All(sizes, size => Assert.InRange(size, 1, 16));
        Assert.Equal([other, added], await silo.Catalog.List());
        Assert.True(File.Exists(folder.PathOf(shared.Blocks[0])));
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

    /// <summary>Submits a job whose first path waits for its matrix until it is released.</summary>
    private static async Task<(string Job, TaskCompletionSource Release)> SubmitHeld(TestSilo silo, string[] arguments)
    {
        var (release, values) = (new TaskCompletionSource(), JobFolder.ValuesOf(arguments));
        silo.BeforeGet = id => id == values ? release.Task : Task.CompletedTask;
        return (await silo.Submit(arguments), release);
    }

    private string[] Arguments(int seed = 0) => [.. folder.Table(seed: seed), "--lambdas", "10", "--lambda-ratio", "0.05", "--folds", "3", "--tol", "1e-10"];
}
