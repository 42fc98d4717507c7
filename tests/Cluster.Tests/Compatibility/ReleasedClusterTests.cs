using System.Text.Json.Nodes;
using GapSafe.Silo.Setup;
using GapSafe.Tests.Support;
using Npgsql;

namespace GapSafe.Tests.Compatibility;

/// <summary>The files and the database of a cluster that an earlier release ran until the middle of a job.</summary>
public sealed class ReleasedClusterTests : IDisposable
{
    private const string Keys = "cluster/throwaway-test-keys";

    private readonly ScratchFolder files = ReleasedFiles.CopyVersion1();

    [Theory]
    [InlineData("client.json")]
    [InlineData("silo.json")]
    public void A_cluster_file_is_read(string name)
    {
        var written = Json(files[$"{Keys}/{name}"]);

        var read = ClusterFile.Read(files[$"{Keys}/{name}"]);

        Assert.Equal((string?)written["cluster"], read.Cluster);
        Assert.Equal(["127.0.0.1:15902"], read.Gateways);
        Assert.Equal((string?)written["client"]!["certificate"], read.Client.Certificate);
        Assert.Equal((string?)written["silo"]?["database"], read.Silo?.Database);
        Assert.Equal((string?)written["silo"]?["credentials"]!["key"], read.Silo?.Credentials.Key);
    }

    [SkippableFact]
    public async Task A_silo_finishes_the_job_that_was_under_way_and_init_then_keeps_the_cluster()
    {
        await using var cluster = await LocalCluster.Start(silos: 0);
        await Restore(cluster);
        var job = new ReleasedJob(files, "cluster");

        // Nobody resumes the job or runs `cluster init`: an upgrade only starts the new silos.
        await cluster.AddSilo(1);
        await Run("status", job.Id, "--watch", "--cluster", cluster.ClientFile);
        await Run("results", job.Id, "--out", job.Result, "--no-report", "--cluster", cluster.ClientFile);

        job.AssertStoredStepsAreKept();
        await job.AssertResultIsRight("table.csv");

        var before = ClusterFile.Read(files[$"{Keys}/silo.json"]);
        await Run("cluster", "init", "--out", files[Keys], "--database", cluster.Connection);
        var after = ClusterFile.Read(files[$"{Keys}/silo.json"]);
        Assert.Equal(before.Cluster, after.Cluster);
        Assert.Equal(before.Client, after.Client);
        Assert.Equal(before.Silo!.Credentials, after.Silo!.Credentials);
        Assert.Contains(job.Id, await Run("jobs", "--cluster", cluster.ClientFile));
    }

    public void Dispose() => files.Dispose();

    // In this process, since each new client process spends seconds compiling Orleans.
    private static async Task<string> Run(params string[] arguments) => (await TestSilo.Command(arguments)).Succeeded();

    private static JsonNode Json(string path) => JsonNode.Parse(File.ReadAllText(path))!;

    /// <summary>
    /// Loads the dump, and puts the released files in the place of the cluster's own.
    /// They take over its addresses, and also its new certificates, so that no date can fail the test.
    /// </summary>
    private async Task Restore(LocalCluster cluster)
    {
        await using var database = NpgsqlDataSource.Create(cluster.Connection);
        await using var dump = database.CreateCommand(File.ReadAllText(files["cluster/schema.sql"]));
        await dump.ExecuteNonQueryAsync();

        foreach (var path in new[] { cluster.ClientFile, cluster.SiloFile })
        {
            var fresh = Json(path);
            var released = Json(files[$"{Keys}/{Path.GetFileName(path)}"]);
            released["gateways"] = fresh["gateways"]!.DeepClone();
            released["client"] = fresh["client"]!.DeepClone();
            if (released["silo"] is { } silo)
            {
                silo["database"] = cluster.Connection;
                silo["credentials"] = fresh["silo"]!["credentials"]!.DeepClone();
            }

            File.WriteAllText(path, released.ToJsonString());
        }
    }
}
