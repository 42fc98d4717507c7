using GapSafe.Tests.Support;

namespace GapSafe.Tests.Faults;

public sealed class PartitionTests
{
    [SkippableFact]
    public async Task A_job_finishes_on_the_side_that_has_the_database_and_the_other_side_joins_again()
    {
        await using var hosts = await TwoHosts.Create();
        await using var cluster = await LocalCluster.Start(silos: 1, TwoHosts.NearAddress, hosts.InNear);
        var cutOff = await cluster.AddSilo(2, ["--host", TwoHosts.FarAddress], through: hosts.InFar);
        await using var job = await HeldJob.On(cluster, shards: 2);
        await Eventually.True(() => cutOff.Error.Contains($"Shard {job.Id}"), () => $"a shard on the far host:\n{cutOff.Error}");

        await hosts.Partition();
        await job.Finishes();
        await cluster.AwaitMembership(2, active: false);

        await hosts.Heal();
        await cluster.AwaitMembership(2, active: true);
        await job.AssertUndisturbed();
    }
}
