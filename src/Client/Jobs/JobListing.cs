using System.Text.Json.Nodes;
using GapSafe.Client.Shell;
using GapSafe.Formats.Results;
using GapSafe.Grains.Jobs;

namespace GapSafe.Client.Jobs;

/// <summary>Jobs as `jobs` and `status` print them.</summary>
internal static class JobListing
{
    public static JsonObject AsJson(JobStatus job) => new()
    {
        ["id"] = job.Id,
        ["state"] = Words.Of(job.State),
        ["stepsDone"] = job.StepsDone,
        ["stepsTotal"] = job.StepsTotal,
        ["title"] = job.Title,
        ["submitted"] = job.Submitted.UtcDateTime,
        ["shards"] = job.Shards,
        ["message"] = job.Fault?.ToException().Message,
    };

    public static void Print(TextWriter output, IReadOnlyList<JobStatus> jobs)
    {
        var steps = jobs.Select(job => $"{job.StepsDone}/{job.StepsTotal}").ToList();
        var width = steps.Append("steps").Max(text => text.Length);
        output.WriteLine($"{"job",-8}  {"state",-11}  {"steps".PadLeft(width)}  shards  {"submitted",-16}  what");
        foreach (var (job, progress) in jobs.Zip(steps))
        {
            output.WriteLine(Terminal.Printable($"{job.Id}  {Words.Of(job.State),-11}  {progress.PadLeft(width)}  {job.Shards,6}  {job.Submitted.ToLocalTime():yyyy-MM-dd HH:mm}  {job.Title}"));
            if (job.Fault is { } fault)
            {
                output.WriteLine(Terminal.Printable($"{"",10}{fault.ToException().Message}"));
            }
        }
    }
}
