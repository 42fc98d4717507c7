using System.CommandLine;
using System.Globalization;
using GapSafe.Client.Options;
using GapSafe.Client.Shell;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;

namespace GapSafe.Client.Jobs;

/// <summary><c>submit path</c> and <c>submit cv</c>.</summary>
internal sealed class SubmitCommand(bool crossValidate)
{
    private const int Auto = 0;

    private readonly FitArguments fit = new(crossValidate);
    private readonly OutputArguments output = new();
    private readonly JobPlace place = new();
    private readonly Option<bool> detach = OptionOf.Flag("--detach", "On a cluster: print the job's id, and do not wait.");

    private readonly Option<int?> shards = OptionOf.Parsed<int?>(
        "--shards", "N|auto", "Split the columns over this many shards (auto: when that is needed or faster).", $"auto, or a whole number from 1 to {JobRequest.MaxShards}",
        text => text == "auto" ? Auto : int.TryParse(text, CultureInfo.InvariantCulture, out var count) && count is >= 1 and <= JobRequest.MaxShards ? count : null);

    public static Command Build() => new("submit", "Run path or cv as a job that outlives failures, here or on a cluster.")
    {
        new SubmitCommand(crossValidate: false).Build("path", "Fit one path of lambda values as a job.").WithExamples(
            "gapsafe submit path prices.csv --target price --out model",
            "gapsafe submit path X.npz --y y.npy --cluster cluster/client.json --shards 8 --detach"),
        new SubmitCommand(crossValidate: true).Build("cv", "Cross-validate, select and refit as a job.").WithExamples(
            "gapsafe submit cv genes.csv --target diagnosis --alpha 0.25,0.5,1 --out model",
            "gapsafe submit cv X.npy --y y.npy --groups groups.txt --tau 0:1:0.1 --cluster cluster/client.json --out model"),
    };

    private Command Build(string name, string description)
    {
        var command = new Command(name, description);
        fit.AddTo(command);
        output.AddTo(command);
        return place.AddTo(command).With(shards, detach).Runs(Run);
    }

    private Task<int> Run(Invocation call)
    {
        var (request, delivery) = (fit.Request(call), output.Delivery(call));
        if (call.Get(detach) && place.ClusterFile(call) is null)
        {
            throw new InputException("--detach needs a cluster: without one, the job runs only as long as this command.", "Give --cluster, or leave --detach out.");
        }

        return JobConnection.Use(call, place, request.Threads, async connection =>
        {
            var job = await new Submission(call, connection, request, delivery, call.Get(shards) is Auto ? null : call.Get(shards)).Send();
            if (call.Get(detach))
            {
                call.Terminal.Out.WriteLine(job);
                return ExitCode.Done;
            }

            var follower = new JobFollower(call, place, connection, job);
            var status = await follower.Await();
            if (status.Fault?.Kind == FaultKind.Input)
            {
                // Only solving could show this fault, and resuming would show it again.
                await connection.Remove(job);
            }

            follower.RequireDone(status);
            return await follower.Deliver((await follower.Description()).Run, delivery);
        });
    }
}
