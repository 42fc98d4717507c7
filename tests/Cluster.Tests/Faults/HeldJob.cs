using System.Net;
using System.Text.Json.Nodes;
using GapSafe.Grains.Jobs;
using GapSafe.Tests.Support;

namespace GapSafe.Tests.Faults;

/// <summary>The reference study, held part-way on a cluster, with a client that waits for it.</summary>
internal sealed class HeldJob : IAsyncDisposable
{
    private readonly ScratchFolder folder = new();
    private readonly LocalCluster cluster;
    private readonly StoredJob stored;

    private HeldJob(LocalCluster cluster, StoredJob stored, int shards)
    {
        (this.cluster, this.stored) = (cluster, stored);
        Client = cluster.Client(["submit", .. ReferenceStudy.Arguments(folder), "--shards", $"{shards}"]);
    }

    public Tool Client { get; }

    public string Id { get; private set; } = "";

    public string Data => folder["data.csv"];

    public string Result => folder["result"];

    public static async Task<HeldJob> On(LocalCluster cluster, int shards = 3)
    {
        var stored = new StoredJob(cluster);
        await stored.Watch();
        var job = new HeldJob(cluster, stored, shards);
        try
        {
            await Eventually.True(async () => job.Client.HasExited || await stored.IsHeld(), () => $"the first steps:\n{job.Client.Error}");
            Assert.False(job.Client.HasExited, job.Client.Error);
            var record = (await stored.History())[^1];
            Assert.InRange(record.Tally.Done, 1, record.Tally.Total - 1);
            job.Id = record.Definition.Id;
            return job;
        }
        catch
        {
            await job.DisposeAsync();
            throw;
        }
    }

    /// <summary>A silo that has the job's grain ("jobs"), or some of its "paths" and if possible not its grain.</summary>
    public async Task<int> SiloWith(string role)
    {
        JsonNode? found = null;
        await Eventually.True(
            async () =>
            {
                var status = await cluster.Run("cluster", "status", "--json");
                var silos = JsonNode.Parse(status.ExitCode == 0 ? status.Output : "[]")!.AsArray();
                found = silos.Where(silo => Has(silo, role)).MinBy(silo => Has(silo, "jobs"));
                return found is not null;
            },
            () => $"a silo with {role}");
        return cluster.SiloAt(IPEndPoint.Parse((string)found!["address"]!).Port);

        bool Has(JsonNode? silo, string list) => silo![list]!.AsArray().Any(name => ((string)name!).StartsWith(Id, StringComparison.Ordinal));
    }

    public async Task<bool> IsDone() => (await stored.History())[^1].State == JobState.Done;

    public Task Release() => stored.Release();

    /// <summary>Lets the job go on, and asserts that the client that has waited all along delivers the undisturbed answer.</summary>
    public async Task Finishes()
    {
        await Release();
        (await Client.End()).Succeeded();
        await AssertUndisturbed();
    }

    public async Task AssertUndisturbed()
    {
        await stored.AssertNoStepLostOrRepeated(ReferenceStudy.Paths, ReferenceStudy.Steps);
        await ReferenceStudy.AssertUndisturbed(Result);
    }

    public async ValueTask DisposeAsync()
    {
        Client.Dispose();
        folder.Dispose();
        await Release();
    }
}
