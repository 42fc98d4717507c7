namespace GapSafe.Tests.Support;

/// <summary>A cluster for several tests, started by the first that needs it, so that it is the tests that skip where it cannot start.</summary>
public abstract class SharedCluster(int silos) : IAsyncLifetime
{
    private readonly Lazy<Task<LocalCluster>> cluster = new(() => LocalCluster.Start(silos));

    public Task InitializeAsync() => Task.CompletedTask;

    public async Task DisposeAsync()
    {
        if (cluster is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await cluster.Value).DisposeAsync();
        }
    }

    internal Task<LocalCluster> Get() => cluster.Value;
}

/// <summary>The tests that share a cluster of one silo, and leave it as they found it.</summary>
[CollectionDefinition(nameof(OneSilo))]
public sealed class OneSilo() : SharedCluster(1), ICollectionFixture<OneSilo>;

/// <summary>Three silos, for one class of tests.</summary>
public sealed class ThreeSilos() : SharedCluster(3)
{
    /// <summary>The cluster, with the silos that an earlier test ended started again.</summary>
    internal async Task<LocalCluster> Whole()
    {
        var cluster = await Get();
        await Task.WhenAll(Enumerable.Range(1, 3).Where(silo => !cluster.IsRunning(silo)).Select(silo => cluster.AddSilo(silo)));
        return cluster;
    }
}
