using GapSafe.Tests.Support;

namespace GapSafe.Tests.Faults;

public sealed class LostSiloTests(ThreeSilos shared) : IClassFixture<ThreeSilos>
{
    [SkippableFact]
    public async Task A_job_outlives_kill_9_of_a_silo_with_a_shard()
    {
        // No other test cuts the data in four, so every silo that has a shard has logged its loading.
        var cluster = await shared.Whole();
        await using var job = await HeldJob.On(cluster, shards: 4);
        var jobGrain = await job.SiloWith("jobs");
        await cluster.Kill(Enumerable.Range(1, 3).First(silo => silo != jobGrain && cluster.Log(silo).Contains($"Shard {job.Id}/")));
        await job.Finishes();
    }

    [SkippableTheory]
    [InlineData("paths")] // A sharded path's coordinator is on the path's silo.
    [InlineData("jobs")]
    public async Task A_job_outlives_kill_9_of_a_silo_with(string role)
    {
        var cluster = await shared.Whole();
        await using var job = await HeldJob.On(cluster);
        await cluster.Kill(await job.SiloWith(role));
        await job.Finishes();
    }

    [SkippableFact]
    public async Task A_job_outlives_kill_9_of_every_silo_when_one_starts()
    {
        var cluster = await shared.Whole();
        await using var job = await HeldJob.On(cluster);
        await Task.WhenAll(cluster.Kill(1), cluster.Kill(2), cluster.Kill(3));
        await cluster.AddSilo(2);
        await job.Finishes();
    }

    [SkippableFact]
    public async Task A_frozen_silo_is_declared_dead_and_when_thawed_harms_nothing_and_joins_afresh()
    {
        var cluster = await shared.Whole();
        await using var job = await HeldJob.On(cluster);
        var frozen = await job.SiloWith("jobs");
        await cluster.Signal(frozen, "STOP");
        try
        {
            await cluster.AwaitMembership(frozen, active: false);
            await job.Release();
        }
        finally
        {
            await cluster.Signal(frozen, "CONT");
        }

        await job.Finishes();
        await cluster.AwaitMembership(frozen, active: true);
    }
}
