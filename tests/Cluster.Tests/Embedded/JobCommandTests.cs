using System.Text.Json.Nodes;
using GapSafe.Tests.Support;
using Microsoft.Data.Sqlite;

namespace GapSafe.Tests.Embedded;

public sealed class JobCommandTests : IDisposable
{
    private static readonly string[] Brief = ["--lambdas", "12", "--lambda-ratio", "0.05", "--folds", "3", "--tol", "1e-10"];

    private readonly JobFolder folder = new();

    [Theory]
    [InlineData("path", "--max-features", "9")]
    [InlineData("cv", "--alpha", "0.5,1", "--holdout", "0.3", "--select", "1se")]
    [InlineData("cv", "--tau", "0,0.5", "--group-size", "4", "--max-features", "30")]
    public async Task A_job_writes_the_same_bytes_as_the_command_that_runs_in_process(params string[] options)
    {
        string[] arguments = [options[0], .. folder.Table(), .. options[1..], "--lambdas", "20", "--no-report"];

        (await folder.Command(["submit", .. arguments, "--out", folder["job"]])).Succeeded();
        (await TestSilo.Command([.. arguments, "--out", folder["direct"]])).Succeeded();

        Assert.All(Directory.GetFiles(folder["direct"], "*.csv"), file => Assert.Equal(File.ReadAllText(file), File.ReadAllText(Path.Combine(folder["job"], Path.GetFileName(file)))));
        var job = (await Jobs()).Single()!;
        var steps = Directory.GetFiles(folder["job"]).Where(file => Path.GetFileName(file) is "path.csv" or "cv_folds.csv").Sum(file => File.ReadAllLines(file).Length - 1);
        Assert.Equal(("done", steps, steps), ((string)job["state"]!, (int)job["stepsDone"]!, (int)job["stepsTotal"]!));
    }

    [Fact]
    public async Task Bad_input_exits_2_and_stores_nothing()
    {
        var allFree = folder.Write("free.txt", Enumerable.Repeat("0", 40));
        var separating = folder.Write("separated.csv", ["y,a,b", .. Enumerable.Range(0, 20).Select(row => $"{(row < 10 ? "no" : "yes")},{row},{row * 7 % 5}")]);

        (await folder.Command(["submit", "cv", .. folder.Table(), "--folds", "100"])).Failed(2, "folds");
        (await folder.Command(["submit", "path", .. folder.Table(), "--penalty-factors", allFree, "--shards", "3"])).Failed(2, "Every feature is unpenalised");
        (await folder.Command("submit", "path", separating, "--target", "y", "--penalty-factors", folder.Write("factors.txt", [0, 1]))).Failed(2, "separat");
        (await folder.Command(["submit", "cv", .. folder.Table(), "--tau", "0:1:0.02", "--alpha", "0.01:1:0.01", "--group-size", "2"])).Failed(2, "10000 paths");
        (await folder.Command(["submit", "path", .. folder.Table(), "--detach"])).Failed(2, "--detach needs a cluster");
        (await folder.Command(["submit", "path", .. folder.Table(), "--shards", "0"])).Failed(2, "--shards");
        (await folder.Command(["submit", "path", .. folder.Table(), "--lambda-file", folder.Write("lambdas.txt", [0.001]), "--max-features", "1"])).Failed(2, "The first λ");

        Assert.Empty(await Jobs());
        Assert.Empty(folder.Blocks);
    }

    [Theory]
    [InlineData("status", "../jobs")]
    [InlineData("results", "bcdfghjk")]
    [InlineData("cancel", "bcdfghjk")]
    [InlineData("resume", "bcdfghjk")]
    [InlineData("remove", "bcdfghjk")]
    public async Task An_unknown_job_is_bad_input(string command, string job)
    {
        (await folder.Command(command, job)).Failed(2, $"There is no job \"{job}\"");

        Assert.Empty(Directory.GetFiles(Path.Combine(folder.State, "locks")));
    }

    [Fact]
    public async Task Data_is_stored_once_and_deleted_with_its_last_job()
    {
        string[] arguments = [.. folder.Table(), .. Brief];
        var first = await folder.Command(["submit", "cv", .. arguments]);
        var second = await folder.Command(["submit", "cv", .. arguments]);
        Assert.Matches(@"stored \d+ KB", first.Error);
        Assert.Contains("the data was there already", second.Error);
        var jobs = (await Jobs()).Select(job => (string)job!["id"]!).ToList();

        (await folder.Command("remove", jobs[0])).Succeeded();
        await folder.AssertResultIsThatOfCv(jobs[1], arguments);
        Assert.Contains(folder.Blocks, block => new FileInfo(block).Length == 60 * 40 * sizeof(double));
        (await folder.Command("remove", jobs[1])).Succeeded();

        Assert.Empty(await Jobs());
        Assert.Empty(folder.Blocks);
    }

    [Fact]
    public async Task A_state_folder_that_cannot_be_used_is_refused()
    {
        (await folder.Command("jobs")).Succeeded();
        using (var database = new SqliteConnection($"Data Source={Path.Combine(folder.State, "jobs.db")};Pooling=false"))
        {
            database.Open();
            new SqliteCommand("PRAGMA user_version = 2", database).ExecuteNonQuery();
        }

        (await folder.Command("jobs")).Failed(2, "format 2", "Upgrade");
        (await TestSilo.Command("jobs", "--state", folder.Write("file", ["not a folder"]))).Failed(2, "Cannot keep jobs in", "--state");
    }

    public void Dispose() => folder.Dispose();

    private async Task<JsonArray> Jobs() => JsonNode.Parse((await folder.Command("jobs", "--json")).Succeeded())!.AsArray();
}
