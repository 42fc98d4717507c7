using GapSafe.Client.Shell;
using GapSafe.Formats.Results;
using GapSafe.Grains.Data;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Silos;
using GapSafe.Grains.Storage;

namespace GapSafe.Client.Jobs;

/// <summary>Waits for one job, and delivers its result.</summary>
internal sealed class JobFollower(Invocation call, JobPlace place, JobConnection connection, string job)
{
    private const int MostRewinds = 5;

    /// <summary>Shows the job's progress until it is no longer queued or running.</summary>
    /// <param name="takeOver">Whether to run the job here if the process that runs it goes away.</param>
    public async Task<JobStatus> Watch(bool takeOver)
    {
        using var bar = new ProgressDisplay(call.Terminal, "Solving");
        var told = new HashSet<string>();
        while (true)
        {
            var status = await connection.Job(job, grain => grain.Watch()) ?? throw new CommandFailedException($"Job {job} was removed.", "Submit it again.");
            bar.Report(status.StepsDone, status.StepsTotal);
            if (takeOver && status.State == JobState.Interrupted)
            {
                await connection.Catalog(catalog => catalog.Resume(job));
            }
            else if (!status.IsLive)
            {
                return status;
            }
            else if (status.Fault is { } hindrance && told.Add(hindrance.Problem))
            {
                call.Terminal.Notice($"A path will be tried again. {hindrance.Problem}");
            }
        }
    }

    /// <summary>Waits for the job to end. Ctrl-C leaves it to be resumed.</summary>
    public async Task<JobStatus> Await()
    {
        try
        {
            return await Watch(takeOver: true);
        }
        catch (OperationCanceledException) when (call.Cancellation.IsCancellationRequested)
        {
            call.Terminal.Error.WriteLine(Terminal.Printable(connection.IsEmbedded
                ? $"Job {job} keeps its steps. Go on with: {Command("resume")}"
                : $"Job {job} goes on. Wait for it with `{Command("resume")}`, or stop it with `{Command("cancel")}`."));
            throw;
        }
    }

    /// <summary>Throws why the job has no result, unless it is done.</summary>
    public void RequireDone(JobStatus status)
    {
        var steps = $"{status.StepsDone:N0} of {status.StepsTotal:N0} steps";
        if (status is { State: JobState.Failed, Fault: { } fault })
        {
            throw fault.Kind == FaultKind.Input
                ? fault.ToException()
                : new CommandFailedException($"Job {job} failed after {steps}. {fault.Problem}", $"{fault.Remedy} (To resume: {Command("resume")})");
        }

        if (status.State != JobState.Done)
        {
            throw new CommandFailedException($"Job {job} is {Words.Of(status.State)}, at {steps}.", $"{(status.IsLive ? "Wait for it" : "Go on")} with: {Command("resume")}");
        }
    }

    public async Task<JobDescription> Description()
    {
        var request = (await Facts()).Definition.Request;
        StoredFormat.RequireKnown(request.Format);
        return await OwnThread.Run(() => JobDescription.Read(connection.Open(request.Description)));
    }

    /// <summary>Writes the result of a job that is done, and returns the exit code. Steps that turn out to be lost are solved again first.</summary>
    public async Task<int> Deliver(RunDescription run, Delivery delivery)
    {
        for (var rewinds = 0; rewinds < MostRewinds; rewinds++)
        {
            try
            {
                var facts = await Facts();
                return await OwnThread.Run(() => delivery.Finish(call, Result(run, facts)));
            }
            catch (LostStepsException lost)
            {
                call.Terminal.Notice($"{lost.Message} Job {job} goes back to the steps before it.");
                await connection.Job(job, grain => Retry.Completion(grain.Rewind(lost.Batch)));
            }
            catch (JobException error) when (error.Fault.Kind == FaultKind.Passing)
            {
                call.Terminal.Notice(error.Fault.Problem);
            }

            await connection.Catalog(catalog => catalog.Resume(job));
            RequireDone(await Await());
        }

        throw new CommandFailedException($"The stored steps of job {job} keep getting lost.", $"Check the store's disks, then: {Command("resume")}");
    }

    private RunResult Result(RunDescription run, JobFacts facts)
    {
        Task<PathRecord> Batches(int path, int first) => connection.Job(job, grain => grain.Batches(path, first));

        var study = StudyInput.Read(connection.Open(facts.Definition.Request.Study)).ToStudy();
        var output = new JobOutput(facts.Definition, study, Batches, connection.Open);

        // The first release stored the time in the description.
        var read = run.ReadSeconds + facts.Definition.Request.ReadSeconds;
        var seconds = new Timings(read, facts.Seconds, Math.Max(call.Seconds, read + facts.Seconds));
        return facts.Definition.Plan.Folds == 0 ? RunResult.Of(run, output.Path(), seconds) : RunResult.Of(run, output.CrossValidation(), seconds);
    }

    private async Task<JobFacts> Facts() => await connection.Job(job, grain => grain.Facts()) ?? throw JobId.Unknown(job);

    private string Command(string verb) => place.CommandFor(call, verb, job);
}
