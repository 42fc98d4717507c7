using GapSafe.Grains.Faults;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Configuration;
using Orleans.Providers;
using Orleans.Storage;

namespace GapSafe.Silo.Postgres;

internal static class PostgresHosting
{
    public const string PlainStorage = "postgres";

    /// <summary>Keeps membership and grain state in PostgreSQL.</summary>
    /// <param name="silo">The silo being built.</param>
    /// <param name="data">The connections for state, which blocks may share.</param>
    /// <param name="membership">Connections of its own, so that an upload cannot hold up a heartbeat.</param>
    public static ISiloBuilder UsePostgres(this ISiloBuilder silo, Database data, Database membership) => silo
        .UseAdoNetClustering((AdoNetClusteringSiloOptions options) => (options.Invariant, options.DataSource) = (Database.Invariant, membership.OrleansSource))
        .AddAdoNetGrainStorage(PlainStorage, (AdoNetGrainStorageOptions options) =>
            (options.Invariant, options.DataSource, options.DeleteStateOnClear) = (Database.Invariant, data.OrleansSource, true))

        // Orleans' own management grain reads the membership, and could not send the driver's exception back to its caller.
        .AddIncomingGrainCallFilter(call => call.Grain is IManagementGrain ? membership.Once(() => Retry.Completion(call.Invoke())) : call.Invoke())
        .ConfigureServices(services => services
            .AddSingleton<IGrainStorage>(provider => new PatientStorage(provider.GetRequiredKeyedService<IGrainStorage>(PlainStorage), data))
            .AddKeyedSingleton(ProviderConstants.DEFAULT_STORAGE_PROVIDER_NAME, (provider, _) => provider.GetRequiredService<IGrainStorage>()));

    /// <summary>Rides out a restart of the database. A write that was stored but not acknowledged comes back as a stale one.</summary>
    private sealed class PatientStorage(IGrainStorage storage, Database database) : IGrainStorage
    {
        public Task ReadStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => Patiently(() => storage.ReadStateAsync(stateName, grainId, grainState));

        public Task WriteStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => Patiently(() => storage.WriteStateAsync(stateName, grainId, grainState));

        public Task ClearStateAsync<T>(string stateName, GrainId grainId, IGrainState<T> grainState) => Patiently(() => storage.ClearStateAsync(stateName, grainId, grainState));

        private Task<bool> Patiently(Func<Task> work) => database.Patiently(() => Retry.Completion(work()), CancellationToken.None);
    }
}
