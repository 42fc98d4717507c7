using GapSafe.Tests.Support;

namespace GapSafe.Tests.Stores;

/// <summary>Real silos whose blocks are outside the database. Clients run in this process, which saves each the compiling of Orleans.</summary>
public sealed class StoreClusterTests : IDisposable
{
    private readonly JobFolder folder = new();

    [SkippableFact]
    public async Task A_shared_folder_holds_the_blocks_and_says_when_it_is_gone_or_full()
    {
        await using var cluster = await LocalCluster.Start(silos: 1, store: folder["store"]);
        var job = await RunsJob(cluster);
        var own = Directory.GetDirectories(folder["store"]).Single();

        Directory.Move(own, folder["unmounted"]);
        (await Submit(cluster, seed: 1)).Failed(1, $"Cannot reach the store {folder["store"]}", "mounted");
        (await Command(cluster, "results", job)).Failed(1, "Cannot reach the store");
        Directory.Move(folder["unmounted"], own);

        (await Command(cluster, "remove", job)).Succeeded();
        Assert.Empty(Directory.GetFiles(own));

        var mounting = Environment.IsPrivilegedProcess ? await Tool.Run(["mount", "-t", "tmpfs", "-o", "size=8k", "tmpfs", own]) : null;
        Skip.If(mounting?.ExitCode != 0, "Filling a disk needs root, with the right to mount one.");
        var full = await Submit(cluster, seed: 1);
        await Tool.Run(["umount", "--lazy", own]);
        full.Failed(1, $"The store {folder["store"]} is full");
    }

    [SkippableFact]
    public async Task S3_holds_the_blocks_and_says_when_it_is_away_or_full_or_refuses_and_no_key_is_shown()
    {
        using var s3 = await LocalS3.Start();
        await using var cluster = await LocalCluster.Start(silos: 1, launcher: s3.Launcher, store: "s3://lab/runs");
        var job = await RunsJob(cluster);
        var said = new List<Outcome>();
        async Task Fails(Task<Outcome> command, params string[] phrases)
        {
            said.Add(await command);
            said[^1].Failed(1, ["s3://lab/runs", .. phrases]);
        }

        string[] init = [Tool.Executable, "cluster", "init", "--out", cluster.Root];
        string[] ports = ["--port", $"{cluster.Port(2)}", "--gateway-port", $"{cluster.GatewayPort(2)}"];
        string[] silo = [Tool.Executable, "silo", "--cluster", cluster.SiloFile, "--state", folder.State, .. ports];
        await Fails(Tool.Run([.. s3.Launcher, $"AWS_SECRET_ACCESS_KEY=not-{LocalS3.Secret}", .. silo]), "refuses the credentials", "AWS_SECRET_ACCESS_KEY");
        await Fails(Tool.Run([.. s3.Launcher[..2], .. init]), "no credentials");

        await s3.Signal("STOP");
        await Fails(Submit(cluster, seed: 1), "Cannot reach", "no answer");
        s3.Kill();
        await Fails(Command(cluster, "remove", job), "Cannot reach", "refused");

        await s3.Restart("-volume.minFreeSpace=100");
        await Fails(Submit(cluster, seed: 1), "full");

        await s3.Restart();
        (await Command(cluster, "results", job, "--out", folder["again"], "--no-report")).Succeeded();
        var everything = string.Concat(said.Select(outcome => outcome.Output + outcome.Error)) + cluster.Log(1) + File.ReadAllText(cluster.SiloFile);
        Assert.All([LocalS3.KeyId, LocalS3.Secret], key => Assert.DoesNotContain(key, everything));
    }

    public void Dispose() => folder.Dispose();

    private static Task<Outcome> Command(LocalCluster cluster, params string[] arguments) => TestSilo.Command([.. arguments, "--cluster", cluster.ClientFile]);

    private string[] Arguments(int seed) => [.. folder.Table(seed: seed), "--lambdas", "10", "--lambda-ratio", "0.05", "--folds", "3", "--tol", "1e-10"];

    private Task<Outcome> Submit(LocalCluster cluster, int seed) =>
        Command(cluster, ["submit", "cv", .. Arguments(seed), "--shards", "2", "--out", folder["job"], "--no-report"]);

    /// <summary>Returns the id of a job that gave the right result, and left no block in the database.</summary>
    private async Task<string> RunsJob(LocalCluster cluster)
    {
        var run = await Submit(cluster, seed: 0);
        run.Succeeded();
        await folder.AssertIsResultOfCv(folder["job"], Arguments(seed: 0));
        Assert.Equal("0", await cluster.Sql("SELECT count(*) FROM blocks"));
        return run.Error.Split("Job ")[1][..8];
    }
}
