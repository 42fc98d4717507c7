using System.Text.Json.Nodes;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Compatibility;

/// <summary>A state folder that an earlier release left when it was killed.</summary>
public sealed class ReleasedStateTests : IDisposable
{
    private readonly ScratchFolder files = ReleasedFiles.CopyVersion1();

    [Fact]
    public async Task Jobs_are_listed_as_the_release_listed_them()
    {
        var listing = await Run("jobs", "--json");

        Assert.All(["done", "dense", "sparse"], name => new ReleasedJob(files, name).AssertIsListedAsReleased(listing));
    }

    [Fact]
    public async Task A_job_that_was_done_gives_the_same_result()
    {
        var job = new ReleasedJob(files, "done");

        await Run("results", job.Id, "--out", job.Result, "--no-report");

        job.AssertStoredStepsAreKept();
        await job.AssertResultIsRight("table.csv");
    }

    [Theory]
    [InlineData("dense", "float32.npy")]
    [InlineData("sparse", "sparse.svm")]
    public async Task A_job_that_was_killed_within_a_path_goes_on_from_its_stored_steps(string name, string data)
    {
        var job = new ReleasedJob(files, name);

        await Run("resume", job.Id, "--out", job.Result, "--no-report");

        var status = JsonNode.Parse(await Run("status", job.Id, "--json"))!;
        Assert.Equal("done", (string)status["state"]!);
        Assert.Equal(job.StepsTotal, (int)status["stepsDone"]!);
        job.AssertStoredStepsAreKept();
        await job.AssertResultIsRight(data);
    }

    public void Dispose() => files.Dispose();

    private async Task<string> Run(params string[] arguments) =>
        (await TestSilo.Command([.. arguments, "--state", files["state"]])).Succeeded();
}
