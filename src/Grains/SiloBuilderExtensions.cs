using GapSafe.Grains.Blocks;
using GapSafe.Grains.Cache;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Jobs;
using GapSafe.Grains.Paths;
using GapSafe.Grains.Shards;
using GapSafe.Grains.Silos;
using GapSafe.Grains.Storage;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Storage;

namespace GapSafe.Grains;

internal static class SiloBuilderExtensions
{
    /// <summary>Adds GapSafe's grains and services. The host adds membership, the default grain storage and an <see cref="IBlockStore"/>.</summary>
    public static ISiloBuilder AddGapSafe(this ISiloBuilder silo, SiloSettings settings) => silo.AddIncomingGrainCallFilter<FaultFilter>().ConfigureServices(services => services
        .AddSingleton(settings)
        .AddSingleton<IGrainStorageSerializer, OrleansGrainStorageSerializer>()
        .AddSingleton<Admission>()
        .AddSingleton<CheckedBlocks>()
        .AddSingleton<Cores>()
        .AddSingleton<JobClaims>()
        .AddSingleton<JobPages>()
        .AddSingleton<MemoryWatch>()
        .AddSingleton<PathWork>()
        .AddSingleton<Peers>()
        .AddSingleton<Residents>()
        .AddSingleton<ShardLoader>()
        .AddSingleton<ShardTurns>()
        .AddSingleton<SharedStudies>()
        .AddSingleton<SiloMemory>()
        .AddSingleton<Dispatcher>()
        .AddSingleton<ILifecycleParticipant<ISiloLifecycle>>(provider => provider.GetRequiredService<Dispatcher>())
        .AddPlacementDirector<PinnedPlacement, PinnedPlacement.Director>());
}
