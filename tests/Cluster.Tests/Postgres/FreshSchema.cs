using System.Security.Cryptography;
using GapSafe.Silo.Hosting;
using GapSafe.Silo.Postgres;
using GapSafe.Silo.Setup;
using GapSafe.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging.Abstractions;
using Orleans.Storage;

namespace GapSafe.Tests.Postgres;

/// <summary>Empty tables, behind the providers that a silo would use on them.</summary>
internal sealed class FreshSchema(Database database, IHost host) : IAsyncDisposable
{
    public Database Database => database;

    public IServiceProvider Services => host.Services;

    public static async Task<FreshSchema> On(SharedCluster shared)
    {
        var id = RandomNumberGenerator.GetHexString(ClusterFile.ClusterIdLength, lowercase: true);
        var database = (await shared.Get()).OpenDatabase(id);
        await Schema.Install(database, id, CancellationToken.None);
        var builder = QuietHost.CreateBuilder();
        builder.UseOrleans(silo => silo.UsePostgres(database, database));
        var host = builder.Build();

        // Starts the storage alone, and no silo.
        var lifecycle = new SiloLifecycleSubject(NullLogger<SiloLifecycleSubject>.Instance);
        ((AdoNetGrainStorage)host.Services.GetRequiredKeyedService<IGrainStorage>(PostgresHosting.PlainStorage)).Participate(lifecycle);
        await lifecycle.OnStart();
        return new(database, host);
    }

    public Task Execute(string sql) => database.Execute(sql, [], CancellationToken.None);

    public async ValueTask DisposeAsync()
    {
        host.Dispose();
        await database.DisposeAsync();
    }
}
