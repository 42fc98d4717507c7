using System.Text.Json.Nodes;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Faults;

public sealed class DisturbedJobTests(ThreeSilos shared) : IClassFixture<ThreeSilos>
{
    [SkippableFact]
    public async Task A_job_outlives_a_restart_of_PostgreSQL()
    {
        var cluster = await shared.Whole();
        await using var job = await HeldJob.On(cluster);
        await cluster.Script("database", "stop");
        try
        {
            (await cluster.Run(["submit", "path", job.Data, "--target", "y", "--detach"])).Failed(1, "Cannot reach the database");
        }
        finally
        {
            await cluster.Script("database", "start");
        }

        await job.Finishes();
    }

    [SkippableFact]
    public async Task A_job_finishes_without_its_client()
    {
        var cluster = await shared.Whole();
        await using var job = await HeldJob.On(cluster);
        await Tool.Signal(job.Client.Id, "KILL");
        await job.Client.End();
        await job.Release();

        await Eventually.True(job.IsDone, () => "the job to finish by itself");
        Assert.False(Path.Exists(job.Result));
        (await cluster.Run("results", job.Id, "--out", job.Result, "--no-report")).Succeeded();
        await job.AssertUndisturbed();
    }

    [SkippableFact]
    public async Task A_silo_that_joins_takes_work_and_repairs_its_damaged_cache()
    {
        var cluster = await shared.Whole();
        await using var job = await HeldJob.On(cluster, shards: 1);
        var cache = $"cache-{cluster.Description.Cluster}";
        var damaged = Directory.CreateDirectory(Path.Combine(cluster.FolderOf(4), cache)).FullName;
        foreach (var sound in Directory.GetFiles(Path.Combine(cluster.FolderOf(await job.SiloWith("paths")), cache), "*.shard-v1"))
        {
            File.Copy(sound, Path.Combine(damaged, Path.GetFileName(sound)));
            JobFolder.Damage(Path.Combine(damaged, Path.GetFileName(sound)));
        }

        var joined = await cluster.AddSilo(4);
        await Eventually.True(() => joined.Error.Contains("in the cache is damaged"), () => $"the new silo to load the data:\n{joined.Error}");
        await job.Finishes();
        var noticed = (string)JsonNode.Parse(joined.Error.Split('\n').First(line => line.Contains("in the cache is damaged")))!["State"]!["File"]!;
        var original = Enumerable.Range(1, 3).Select(silo => Path.Combine(cluster.FolderOf(silo), cache, noticed)).First(File.Exists);
        Assert.Equal(await File.ReadAllBytesAsync(original), await File.ReadAllBytesAsync(Path.Combine(damaged, noticed)));
        await cluster.Signal(4, "TERM");
        (await joined.End()).Succeeded();
    }

    [SkippableFact]
    public async Task A_silo_that_is_told_to_stop_hands_its_work_over()
    {
        var cluster = await shared.Whole();
        await using var job = await HeldJob.On(cluster);
        var leaving = await job.SiloWith("jobs");
        var earlier = cluster.Log(leaving).Length;
        await cluster.Signal(leaving, "TERM");
        await job.Finishes();
        await cluster.AwaitEnd(leaving);
        Assert.Contains("\"Clean\":true", cluster.Log(leaving)[earlier..]);
    }

    [SkippableFact]
    public async Task A_full_disk_fails_the_job_with_its_cause_and_the_job_can_resume()
    {
        var cluster = await shared.Whole();
        await using var disk = await SmallDisk.Under(cluster);
        await using var job = await HeldJob.On(cluster);
        await disk.Fill();
        await job.Release();
        (await job.Client.End()).Failed(1, "disk", "full", $"gapsafe resume {job.Id}");

        disk.Free();
        (await cluster.Run("resume", job.Id)).Succeeded();
        await job.AssertUndisturbed();
    }
}
