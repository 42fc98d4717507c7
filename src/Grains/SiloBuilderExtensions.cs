using GapSafe.Grains.Silos;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace GapSafe.Grains;

internal static class SiloBuilderExtensions
{
    /// <summary>Adds GapSafe's grains and services. The host adds membership, the default grain storage and an <see cref="Blocks.IBlockStore"/>.</summary>
    public static ISiloBuilder AddGapSafe(this ISiloBuilder silo, SiloSettings settings) => silo.ConfigureServices(services => services
        .AddSingleton(settings)
        .AddSingleton<IGrainStorageSerializer, OrleansGrainStorageSerializer>()
        .AddSingleton<Dispatcher>()
        .AddPlacementDirector<PinnedPlacement, PinnedPlacement.Director>());
}
