using System.CommandLine;
using System.Text.Json.Nodes;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Formats.Results;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;

namespace GapSafe.Client.Jobs;

/// <summary>The commands that manage jobs.</summary>
internal sealed class JobCommands
{
    private const int QuestionsAtOnce = 32;

    private readonly JobPlace place = new();
    private readonly OutputArguments output = new();
    private readonly Argument<string> job = new("JOB") { Description = "The job's id, as `gapsafe jobs` lists it." };
    private readonly Option<bool> json = OptionOf.Flag("--json", "Print JSON, with id, state, stepsDone and stepsTotal.");
    private readonly Option<bool> watch = OptionOf.Flag("--watch", "Show progress until the job ends.");
    private readonly Option<int?> threads = OptionOf.Count("--threads", "N", "Threads to compute on, without a cluster (all cores).", 1, 4096);

    public IEnumerable<Command> Build() =>
    [
        SubmitCommand.Build(),
        place.AddTo(new Command("jobs", "List the jobs.")).With(json).Runs(call => JobConnection.Use(call, place, null, connection => List(call, connection)))
            .WithExamples("gapsafe jobs --cluster cluster/client.json"),
        OnJob("status", "Show how far a job is.", Status, "--watch").With(json, watch),
        WithOutput(OnJob("results", "Write the result of a job that is done.", Results, "--out model")),
        OnJob("cancel", "Stop a job. It keeps its steps, and can be resumed.", Cancel),
        WithOutput(OnJob("resume", "Go on with a job from its stored steps, wait for it, and write its result.", Resume)).With(threads),
        OnJob("remove", "Delete a job, and its data if no other job uses it.", Remove),
    ];

    private static async Task<int> Cancel(Invocation call, JobConnection connection, string id)
    {
        await connection.Job(id, grain => Retry.Completion(grain.Cancel()));
        var status = await connection.Status(id);
        call.Terminal.Say($"Job {id} is {Words.Of(status.State)}, with {status.StepsDone:N0} of {status.StepsTotal:N0} steps stored.");
        return ExitCode.Done;
    }

    private static async Task<int> Remove(Invocation call, JobConnection connection, string id)
    {
        if (!(await connection.Catalog(catalog => catalog.List())).Contains(id))
        {
            throw JobId.Unknown(id);
        }

        await connection.Remove(id);
        call.Terminal.Say($"Job {id} is removed.");
        return ExitCode.Done;
    }

    private Command OnJob(string name, string description, Func<Invocation, JobConnection, string, Task<int>> run, string example = "") =>
        place.AddTo(new Command(name, description) { job })
            .Runs(call => JobConnection.Use(call, place, call.Get(threads), connection => run(call, connection, call.Get(job).Trim().ToLowerInvariant())))
            .WithExamples($"gapsafe {name} k7dq2xmb {example}".TrimEnd());

    private Command WithOutput(Command command)
    {
        output.AddTo(command);
        return command;
    }

    private async Task<int> List(Invocation call, JobConnection connection)
    {
        var jobs = new List<JobStatus>();
        foreach (var ids in (await connection.Catalog(catalog => catalog.List())).Chunk(QuestionsAtOnce))
        {
            jobs.AddRange((await Task.WhenAll(ids.Select(id => connection.Job(id, grain => grain.Status())))).OfType<JobStatus>());
        }

        if (call.Get(json))
        {
            call.Terminal.Out.WriteLine(new JsonArray([.. jobs.Select(JobListing.AsJson)]).ToJsonString());
        }
        else if (jobs.Count > 0)
        {
            JobListing.Print(call.Terminal.Out, jobs);
        }
        else
        {
            call.Terminal.Status($"There are no jobs {(connection.IsEmbedded ? $"in {place.StateFolder(call)}" : "on this cluster")}.");
        }

        return ExitCode.Done;
    }

    private async Task<int> Status(Invocation call, JobConnection connection, string id)
    {
        var status = await connection.Status(id);
        if (call.Get(watch) && status.IsLive)
        {
            status = await new JobFollower(call, place, connection, id).Watch(takeOver: false);
        }

        if (call.Get(json))
        {
            call.Terminal.Out.WriteLine(JobListing.AsJson(status).ToJsonString());
        }
        else
        {
            JobListing.Print(call.Terminal.Out, [status]);
        }

        return ExitCode.Done;
    }

    private async Task<int> Results(Invocation call, JobConnection connection, string id)
    {
        var (follower, delivery) = (new JobFollower(call, place, connection, id), output.Delivery(call));
        follower.RequireDone(await connection.Status(id));
        return await follower.Deliver((await follower.Description()).Run, delivery);
    }

    private async Task<int> Resume(Invocation call, JobConnection connection, string id)
    {
        var follower = new JobFollower(call, place, connection, id);
        var description = await follower.Description();
        var delivery = output.Delivery(call, description.Delivery);
        var before = await connection.Status(id);
        await connection.Catalog(catalog => catalog.Resume(id));
        call.Terminal.Status($"Job {id} {(before.IsLive || before.State == JobState.Done ? $"is {Words.Of(before.State)} already, at" : "goes on from")} {before.StepsDone:N0} of {before.StepsTotal:N0} steps.");
        follower.RequireDone(await follower.Await());
        return await follower.Deliver(description.Run, delivery);
    }
}
