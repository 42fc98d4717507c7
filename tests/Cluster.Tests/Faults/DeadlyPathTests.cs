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
}
