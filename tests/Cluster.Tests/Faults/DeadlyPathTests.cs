using GapSafe.Tests.Support;

namespace GapSafe.Tests.Faults;

public sealed class DeadlyPathTests
{
    [SkippableFact]
    public async Task A_path_whose_silo_keeps_dying_fails_its_job_which_can_be_resumed()
    {
        await using var cluster = await LocalCluster.Start(silos: 1);
        await using var job = await HeldJob.On(cluster, shards: 1);

        for (var loss = 0; loss < 5; loss++)
        {
            await cluster.Kill(await job.SiloWith("paths"));
            await cluster.AddSilo(1);
        }

        (await job.Client.End()).Failed(1, "stored no step on 4 silos in a row", $"gapsafe resume {job.Id}");
        await job.Release();
        (await cluster.Run("resume", job.Id)).Succeeded();
        await job.AssertUndisturbed();
    }

    [SkippableFact]
    public async Task So_does_one_whose_shards_silos_keep_dying()
    {
        await using var cluster = await LocalCluster.Start(silos: 1);
        using var folder = new JobFolder();

        // No steps can be stored. The path's silo has all the threads to itself at first, and so keeps the path.
        await cluster.Sql("""
            CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS
                'BEGIN IF EXISTS (SELECT FROM grain_state WHERE kind = ''job'') THEN RAISE serialization_failure; END IF; RETURN NEW; END';
            CREATE TRIGGER linger BEFORE INSERT ON blocks FOR EACH ROW EXECUTE FUNCTION linger();
            """);
        using var client = cluster.Client(["submit", "path", .. folder.Table(), "--shards", "2"]);
        await Eventually.True(() => client.Error.Contains("will be tried again"), () => $"the path to wait:\n{client.Error}");

        // Trials begin with the first silo that the job knows of and loses.
        await Eventually.True(LosesSilo, () => "the trials to begin");
        for (var loss = 0; loss < 4; loss++)
        {
            await cluster.AddSilo(2);
            await Eventually.True(() => IsOnTrial(loss), () => $"trial {loss} of the shards");
            await cluster.Kill(2);
        }

        (await client.End()).Failed(1, "4 silos in a row were lost with its shards", "gapsafe resume");
        await cluster.Sql("DROP TRIGGER linger ON blocks");
        Assert.Contains("Certified: 100 of 100", (await cluster.Run("resume", (await StoredJob.Present(cluster)).Definition.Id)).Succeeded());

        async Task<bool> IsOnTrial(int losses) => (await StoredJob.Present(cluster)).Trials is { ShardSilos.Length: 2 } trials && trials.ShardLosses == losses;

        async Task<bool> LosesSilo()
        {
            await cluster.AddSilo(2);
            await Task.Delay(2000);
            await cluster.Kill(2);
            await cluster.AwaitMembership(2, active: false);
            await Task.Delay(2000);
            return (await StoredJob.Present(cluster)).Trials.ShardSilos.Length > 0;
        }
    }
}
