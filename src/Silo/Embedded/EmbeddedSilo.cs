using GapSafe.Grains;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Faults;
using GapSafe.Grains.Silos;
using GapSafe.Silo.Hosting;
using GapSafe.Silo.Setup;
using Microsoft.Data.Sqlite;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace GapSafe.Silo.Embedded;

/// <summary>A silo inside this process, with its jobs in a state folder. It opens no socket, so nobody else on the machine can reach it.</summary>
internal sealed class EmbeddedSilo(IHost host, string database) : IAsyncDisposable
{
    private const string Service = "gapsafe";

    private static readonly TimeSpan StopLimit = TimeSpan.FromSeconds(10);

    public IGrainFactory Grains => host.Services.GetRequiredService<IGrainFactory>();

    /// <param name="folder">Created if it is new. Other processes may use it at the same time.</param>
    /// <param name="settings">The threads and memory.</param>
    /// <param name="adjust">Replaces services, after the usual ones are registered.</param>
    public static async Task<EmbeddedSilo> Start(string folder, SiloSettings settings, Action<IServiceCollection>? adjust = null)
    {
        var claims = Path.Combine(folder, "locks");
        var blocks = Path.Combine(folder, "blocks");
        SqliteLibrary.Require();
        var database = Prepare(folder, claims, blocks);
        var builder = QuietHost.CreateBuilder();
        builder.UseOrleans(silo => silo
            .UseLocalhostClustering(gatewayPort: 0, serviceId: Service, clusterId: Service)
            .AddAdoNetGrainStorageAsDefault((AdoNetGrainStorageOptions options) =>
                (options.Invariant, options.ConnectionString, options.DeleteStateOnClear) = (StateDatabase.Invariant, database, true))
            .AddGapSafe(settings with { ClaimFolder = claims }));
        builder.Services.AddSingleton<IBlockStore>(new FolderBlockStore(blocks));
        RemoveListeners(builder.Services);
        adjust?.Invoke(builder.Services);
        var host = builder.Build();
        await host.StartAsync();
        return new EmbeddedSilo(host, database);
    }

    /// <summary>Stores what the running paths have reached, and stops.</summary>
    public async ValueTask DisposeAsync()
    {
        using var limit = new CancellationTokenSource(StopLimit);
        await host.Services.GetRequiredService<Dispatcher>().Drain(limit.Token);

        // All is stored and there is no peer to take leave of, so the stop need not be a graceful one.
        await host.StopAsync(new CancellationToken(canceled: true)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        host.Dispose();
        StateDatabase.Close(database);
    }

    private static string Prepare(string folder, string claims, string blocks)
    {
        try
        {
            OwnerOnly.CreateFolder(folder);
            Directory.CreateDirectory(claims);
            if (!Directory.Exists(blocks))
            {
                Directory.CreateDirectory(blocks);
                FolderSync.Flush(folder);
            }

            return StateDatabase.Prepare(Path.Combine(folder, "jobs.db"));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or SqliteException)
        {
            throw Fault.IsDiskFull(error)
                ? Fault.Of(error).ToException()
                : new InputException($"Cannot keep jobs in {folder}: {error.Message}", "Name a folder of your own, on a local disk, with --state.", error);
        }
    }

    /// <summary>Orleans has no option for a silo that does not listen. Its listeners are internal, so a test checks that this still works.</summary>
    private static void RemoveListeners(IServiceCollection services)
    {
        var listeners = services.Where(service => service.ServiceType == typeof(ILifecycleParticipant<ISiloLifecycle>)
            && service.ImplementationType?.Name is "SiloConnectionListener" or "GatewayConnectionListener").ToList();
        listeners.ForEach(listener => services.Remove(listener));
    }
}
