using GapSafe.Grains.Cache;
using Orleans.Concurrency;

namespace GapSafe.Grains.Silos;

/// <summary>The one grain of each silo, through which others reach it.</summary>
[Alias("silo")]
internal interface ISiloGrain : IGrainWithStringKey
{
    [Alias("load")]
    Task<SiloLoad> Load();

    [Alias("wake")]
    Task Wake();

    /// <summary>Lets go of the data of removed jobs.</summary>
    [Alias("tidy")]
    Task Tidy();
}

[Pinned, Reentrant, GrainType("silo")]
internal sealed class SiloGrain(Dispatcher dispatcher, SiloMemory memory, ShardLoader loader) : Grain, ISiloGrain
{
    public Task<SiloLoad> Load() => Task.FromResult(dispatcher.Load);

    public Task Wake()
    {
        dispatcher.Wake();
        return Task.CompletedTask;
    }

    public Task Tidy()
    {
        memory.EvictIdle(TimeSpan.Zero);
        return loader.PruneCache(CancellationToken.None);
    }
}

internal static class SiloSurvey
{
    public static ISiloGrain Silo(this IGrainFactory grains, SiloAddress address) => grains.GetGrain<ISiloGrain>(PinnedPlacement.Key("", address));

    /// <summary>Asks every active silo for its load, which is null for one that does not answer in a few seconds.</summary>
    public static async Task<(SiloAddress Address, SiloLoad? Load)[]> SurveySilos(this IGrainFactory grains)
    {
        var silos = await grains.GetGrain<IManagementGrain>(0).GetHosts(onlyActive: true);
        return await Task.WhenAll(silos.Keys.Order().Select(Ask));

        async Task<(SiloAddress, SiloLoad?)> Ask(SiloAddress address)
        {
            try
            {
                return (address, await grains.Silo(address).Load().WaitAsync(TimeSpan.FromSeconds(5)));
            }
            catch (Exception error) when (error is TimeoutException or OrleansException)
            {
                return (address, null);
            }
        }
    }
}
