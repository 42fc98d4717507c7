using System.Net;
using GapSafe.Grains;
using GapSafe.Grains.Blocks;
using GapSafe.Grains.Silos;
using GapSafe.Silo.Postgres;
using GapSafe.Silo.Security;
using GapSafe.Silo.Setup;
using GapSafe.Silo.Stores;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Orleans.Configuration;

namespace GapSafe.Silo.Hosting;

/// <summary>Why a silo's run ended.</summary>
internal enum SiloEnd
{
    Stopped,
    Expelled,
}

/// <summary>One node of a cluster, from joining it to handing its work over.</summary>
internal sealed partial class ClusterSilo(string cluster, SiloSecrets secrets, SiloEndpoints endpoints, SiloSettings settings, ILoggerFactory logs)
{
    /// <summary>Above any message of ours, and the most that a peer can make us allocate for one.</summary>
    public const int MaxMessageBytes = 16 << 20;

    private static readonly TimeSpan DrainLimit = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan StopLimit = TimeSpan.FromSeconds(10);

    private readonly ILogger log = logs.CreateLogger<ClusterSilo>();

    /// <summary>Runs until told to stop. After <see cref="SiloEnd.Expelled"/> its threads still run, so the process must end.</summary>
    public async Task<SiloEnd> Run(Action joined, CancellationToken stop)
    {
        // Probes are answered on the thread pool, which otherwise adds threads too slowly when a few are blocked.
        ThreadPool.SetMinThreads(Environment.ProcessorCount + 8, 1);
        using var metrics = Telemetry.ExportMetrics(cluster, endpoints);
        await using var data = new Database(secrets.Database, cluster, connections: 6, logs.CreateLogger<Database>());
        await using var membership = new Database(secrets.Database, cluster, connections: 2, logs.CreateLogger<Database>());
        using var store = secrets.Store is null ? null : StoreLocation.Parse(secrets.Store, "silo.json").Open(cluster);
        await Task.WhenAll(Schema.Require(data, stop), store?.Check(stop) ?? Task.CompletedTask);
        RefuseLoopbackAcrossHosts(await Schema.LivingSilos(data, stop));

        var failures = new FailureDetection(log);
        var host = Build(data, membership, (IBlockStore?)store ?? new PostgresBlockStore(data), failures);
        LogJoining(cluster, endpoints.Silo, data.Name);
        if (await Join(host, data, failures, stop))
        {
            LogJoined(endpoints.Gateway, settings.Threads, settings.MemoryBytes);
            joined();
            await failures.Expelled.WaitAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        if (!stop.IsCancellationRequested)
        {
            return SiloEnd.Expelled;
        }

        LogHandingOver();
        var drained = await Within(DrainLimit, host.Services.GetRequiredService<Dispatcher>().Drain);
        var left = await Within(StopLimit, host.StopAsync);
        LogLeft(drained && left);
        return SiloEnd.Stopped;
    }

    /// <summary>Gives up on work that fails or overruns: the other silos then take over as they would after a crash.</summary>
    private static async Task<bool> Within(TimeSpan limit, Func<CancellationToken, Task> work)
    {
        using var deadline = new CancellationTokenSource(limit);
        var done = Task.Run(() => work(deadline.Token)).WaitAsync(deadline.Token);
        await done.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return done.IsCompletedSuccessfully;
    }

    private static async Task<bool> Join(IHost host, Database database, FailureDetection failures, CancellationToken stop)
    {
        try
        {
            return await database.Once(async () =>
            {
                var starting = host.StartAsync(stop);
                await await Task.WhenAny(starting, failures.Expelled).WaitAsync(stop);
                return starting.IsCompletedSuccessfully;
            });
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return false;
        }
        catch (OrleansException error)
        {
            throw new ClusterException($"Cannot join the cluster: {error.Message}", "Check that every silo can reach every other's --host and --port.", error);
        }
    }

    /// <summary>Two machines that both call themselves 127.0.0.1 would take each other for earlier runs, and evict each other for ever.</summary>
    private void RefuseLoopbackAcrossHosts(List<(string Host, string Address)> living)
    {
        var here = Dns.GetHostName();
        if (living.Find(silo => silo.Host != here && (IPAddress.IsLoopback(endpoints.Host) || IPAddress.IsLoopback(IPAddress.Parse(silo.Address)))).Host is { } other)
        {
            throw new InputException(
                $"A silo of this cluster runs on {other}, and it or this one listens only on loopback.",
                "Start every silo with --host and an address that the others can reach.");
        }
    }

    private IHost Build(Database data, Database membership, IBlockStore store, FailureDetection failures)
    {
        var builder = QuietHost.CreateBuilder();
        builder.UseOrleans(silo => new MutualTls(secrets.Credentials).Secure(silo
            .Configure<ClusterOptions>(options => options.ClusterId = options.ServiceId = cluster)
            .Configure<ClusterMembershipOptions>(FailureDetection.Tune)
            .Configure<SiloMessagingOptions>(options => options.MaxMessageBodySize = MaxMessageBytes)
            .Configure<ConnectionOptions>(options => options.OpenConnectionTimeout = MutualTls.HandshakeLimit)
            .ConfigureEndpoints(endpoints.Host, endpoints.Port, endpoints.GatewayPort)
            .UsePostgres(data, membership)
            .AddGapSafe(settings)));
        builder.Services.AddSingleton(logs).AddSingleton(store).AddSingleton<IFatalErrorHandler>(failures);
        return builder.Build();
    }

    [LoggerMessage(LogLevel.Information, "Joining cluster {Cluster} as {Address}, with the database {Database}")]
    private partial void LogJoining(string cluster, IPEndPoint address, string database);

    [LoggerMessage(LogLevel.Information, "Joined, with the gateway {Gateway}, {Threads} threads and {MemoryBytes} bytes of memory")]
    private partial void LogJoined(IPEndPoint gateway, int threads, long memoryBytes);

    [LoggerMessage(LogLevel.Information, "Handing work over")]
    private partial void LogHandingOver();

    [LoggerMessage(LogLevel.Information, "Left the cluster; handed everything over: {Clean}")]
    private partial void LogLeft(bool clean);
}
